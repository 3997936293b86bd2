import numpy as np
import polars as pl
import pytest

from engine.market.hull_white import vasicek_curve
from pipelines.curves.quotes import Quotes
from pipelines.curves.record import Record
from pipelines.errors import InputError
from pipelines.readers.eiopa import read_workbook
from pipelines.stages import calibration
from pipelines.study.keys import Study

# In per cent. Of 31 August 2022, backed out of EIOPA's calibration vector.
SWAPS_2022 = dict(
    zip(
        [*range(1, 13), 15, 20],
        np.fromstring(
            "1.845 2.181 2.212 2.239 2.269 2.296 2.321 2.353 2.385 2.420 2.464 2.472 2.491 2.362", sep=" "
        ),
        strict=True,
    )
)
# From EIOPA's demonstration workbook of 19 May 2026, as are the weights and the 2027 results below.
SWAPS_2025 = dict(
    zip(
        [*range(1, 14), 15, 20, 25, 30, 40, 50],
        np.fromstring(
            "2.176 2.2621 2.3795 2.48 2.569 2.651 2.732 2.8 2.8631 2.927 2.979 3.027 3.0779 "
            "3.143 3.233 3.25 3.2431 3.206 3.131",
            sep=" ",
        ),
        strict=True,
    )
)
WEIGHTS = {20: 0.33, 25: 0.12, 30: 0.48, 40: 0.04, 50: 0.03}
YEARS = np.array([1, 10, 20, 30, 60, 150])
SLOPING = {year: 0.025 - 0.02 * np.exp(-year / 8) for year in range(1, 151)}


def quotes(kind, rates, weights=None):
    rows = [(kind, year, rate, (weights or {}).get(year)) for year, rate in rates.items()]
    schema = {"quote": str, "maturity": int, "rate": float, "weight": float}
    return {"quotes": pl.DataFrame(rows, schema=schema, orient="row")}


def swaps(per_cent, weights=None):
    return quotes("swap", {year: rate / 100 for year, rate in per_cent.items()}, weights)


def study(day="2025-12-31", regime=None, scenarios=None, **curve):
    inputs = {"policies": "p.csv", "assets": "a.csv", "mortality": "m.csv", "curve": "rates.csv"}
    keys = {"valuation_date": day, "regime": regime, "curve": curve, "scenarios": scenarios or {}}
    return Study.model_validate({"name": "test", "inputs": inputs, **keys})


class Run:
    def __init__(self, tables, **keys):
        self.tables = calibration.run(study(**keys), tables, lambda *_: None)
        self.parameters = dict(self.tables["parameters"].select("parameter", "value").rows())
        self.checks = dict(self.tables["checks"].select("check_name", "detail").rows())
        assert self.tables["checks"]["passed"].all(), self.tables["checks"]

    def __getitem__(self, name):
        return calibration.curve(self.tables, name).spot_rates

    def assert_rates(self, name, per_cent, years=YEARS):
        assert 100 * self[name][np.array(years) - 1] == pytest.approx(per_cent, abs=1e-4)


def test_e2_smith_wilson_of_august_2022():
    run, years = Run(swaps(SWAPS_2022), day="2022-08-31", va=0.0019), [1, 10, 20, 30, 60, 149]
    assert (run.parameters["alpha"], run.parameters["alpha_with_va"]) == (0.123101, 0.120319)
    run.assert_rates("basic", [1.7450, 2.3333, 2.2486, 2.3562, 2.8462, 3.2059], years)
    run.assert_rates("discount", [1.9350, 2.5233, 2.4386, 2.5124, 2.9281, 3.2389], years)
    assert set(run.checks) == {"swaps_reprice", "curve_converges", "curve_converges_with_va"}


def test_e3_the_2016_regime_ignores_swaps_beyond_the_last_liquid_point():
    run = Run(swaps(SWAPS_2025, WEIGHTS))
    assert run.parameters["alpha"] == 0.073632
    run.assert_rates("basic", [2.0760, 2.8631, 3.2089, 3.2848, 3.3112, 3.3054])
    assert np.array_equal(run["discount"], run["basic"])


def test_e3_e4_the_2027_curves(caplog):
    run = Run(swaps(SWAPS_2025, WEIGHTS), regime="2027", va=0.0034)
    assert run.parameters["llfr"] == pytest.approx(0.0322488713, abs=1e-10)
    run.assert_rates("basic", [2.0760, 2.8631, 3.2091, 3.2348, 3.2663, 3.2865])
    run.assert_rates("discount", [2.4231, 3.2128, 3.5600, 3.4921, 3.4005, 3.3403])
    run.assert_rates("up", [5.4824, 4.7720, 4.8913, 4.5471, 4.0302, 3.6822])
    run.assert_rates("discount_up", [5.8410, 5.1282, 5.2480, 4.8076, 4.1654, 3.7362])
    run.assert_rates("down", [-0.2881, 1.1079, 1.1045, 1.3528, 2.1438, 2.7447])
    run.assert_rates("discount_down", [0.0509, 1.4516, 1.4483, 1.6055, 2.2765, 2.7982])
    assert (set(run.checks), caplog.text) == ({"swaps_reprice", "curve_converges"}, "")


def test_e3_phasing_in():
    run = Run(swaps(SWAPS_2025, WEIGHTS), day="2027-03-31", ufr=0.033, phase_in=True)
    run.assert_rates("basic", [2.0760, 2.8631, 3.2091, 3.2361, 3.2678, 3.2871])


@pytest.mark.parametrize("sign", [1, -1])
def test_e5_the_books_own_va(monkeypatch, sign):
    def sensitivities(study, tables, basic, notional):
        assert (1 + notional.spot_rates[0]) / (1 + basic.spot_rates[0]) == pytest.approx(1 + sign * 0.0085)
        return sign * 10.0, sign * 20.0

    monkeypatch.setattr(calibration, "_sensitivities", sensitivities)
    run = Run(swaps(SWAPS_2025, WEIGHTS), regime="2027", risk_corrected_spread=sign * 0.01, va=0.002)
    assert (run.parameters["spread_sensitivity_ratio"], run.parameters["va"]) == (0.5, sign * 0.0043)
    assert run["discount"][0] == pytest.approx(1.02076 * (1 + sign * 0.0043) - 1)


def test_a_full_curve_is_used_to_the_bit_and_needs_no_ufr():
    run = Run(quotes("spot", SLOPING), currency="CHF")
    assert list(run["basic"]) == list(run["discount"]) == list(SLOPING.values())


def test_a_small_va_moves_any_curve_a_little():
    run = Run(quotes("spot", SLOPING), va=0.0001)
    effect = run["discount"] - run["basic"]
    assert effect[:20] == pytest.approx(0.0001, abs=1e-12)
    assert np.all((effect[20:] > 0) & (effect[20:] < 0.0001))


@pytest.mark.parametrize(
    "years", [[10], range(1, 21), [1, 2, 5, 10, 30, 50], range(1, 121), [1, 5, 150], range(1, 150)]
)
def test_a_partial_curve_keeps_every_rate(years):
    given = {year: round(SLOPING[year], 5) for year in years}
    run = Run(quotes("spot", given), va=0.002)
    assert [run["basic"][year - 1] for year in years] == list(given.values())
    assert np.all((run["basic"] > 0) & (run["basic"] < 0.033))
    assert "spot_rates_reprice" in run.checks


@pytest.mark.parametrize("currency", ["EUR", "SEK", "GBP", "CHF"])
def test_the_published_va_and_our_refit_agree(shared_data, currency):
    path = shared_data / "eiopa" / "EIOPA_RFR_20221231_Term_Structures.xlsx"
    book = read_workbook(path.read_bytes(), path.name, currency)
    both = {"spot": book.spot_rates, "spot_with_va": book.spot_rates_with_va}
    facts = ["ufr", "llp", "cra", "va", "alpha"]
    tables = {
        "quotes": pl.concat(
            quotes(kind, dict(enumerate(rates, 1)))["quotes"] for kind, rates in both.items()
        ),
        "curve_facts": pl.DataFrame({"parameter": facts, "value": [float(getattr(book, f)) for f in facts]}),
    }
    published, refitted = (
        Run(tables, day="2022-12-31", currency=currency, va=va) for va in ("published", book.va)
    )
    assert np.array_equal(published["discount"], book.spot_rates_with_va)
    assert published.parameters == {fact: getattr(book, fact) for fact in facts}
    # Two rounded curves, and as much again for the rounded rates that are refitted.
    assert refitted["discount"] == pytest.approx(published["discount"], abs=2e-5)
    assert "va_2027_approximated" in Run(tables, regime="2027", currency=currency, va="published").checks


@pytest.mark.parametrize("regime", ["2016", "2027"])
def test_vasicek_supplies_the_curve(regime):
    model = {"r0": 0.01, "mean": 0.03, "speed": 0.1, "volatility": 0.01}
    run = Run({}, regime=regime, scenarios={"rates": {"model": "vasicek", **model}})
    assert np.array_equal(run["basic"], vasicek_curve(**model).spot_rates)
    assert np.all((run["down"] < run["basic"]) & (run["basic"] < run["up"]))


@pytest.mark.parametrize(
    ("tables", "day", "words"),
    [
        (swaps(SWAPS_2025), "2025-12-31", "those of EIOPA's example"),
        (swaps(SWAPS_2022), "2025-12-31", "from 15 to 20 years stands for"),
        (quotes("spot", SLOPING), "2025-12-31", "beyond 20 years are replaced"),
        (quotes("spot", SLOPING), "2027-03-31", "used as given"),
    ],
)
def test_2027_says_what_it_approximates(caplog, tables, day, words):
    assert words in Run(tables, day=day, regime="2027").checks["curve_2027_approximated"]
    assert words in caplog.text


def test_2027_keeps_a_finished_curve_up_to_the_smoothing_point_or_whole_once_in_force():
    before, after = (
        Run(quotes("spot", SLOPING), regime="2027", day=day) for day in ("2026-12-31", "2027-01-31")
    )
    assert list(before["basic"][:20]) == list(SLOPING.values())[:20]
    assert before["basic"][-1] > 0.03
    assert list(after["basic"]) == list(SLOPING.values())


@pytest.mark.parametrize(("year", "ufr"), [(2014, 0.042), (2019, 0.039), (2022, 0.0345), (2024, 0.033)])
def test_the_euro_ufr_follows_the_year(year, ufr):
    assert Run(swaps(SWAPS_2022), day=f"{year}-06-30").parameters["ufr"] == ufr


@pytest.mark.parametrize("regime", ["2016", "2027"])
def test_short_swaps_move_the_last_liquid_point(caplog, regime):
    assert Run(swaps({1: 2.0, 5: 2.4, 10: 2.6}), regime=regime).parameters["llp"] == 10
    assert "last liquid point is 10 years" in caplog.text


@pytest.mark.parametrize(
    ("tables", "keys", "message"),
    [
        (swaps(SWAPS_2022), {"currency": "USD"}, "curve.ufr.*USD in 2025"),
        (swaps(SWAPS_2022), {"day": "2028-03-31"}, "curve.ufr.*EUR in 2028"),
        (swaps({30: 2.0}), {}, "curve.llp"),
        (quotes("spot", SLOPING), {"va": "published"}, "curve.va.*workbook"),
        (swaps(SWAPS_2025, {20: 0.3, 30: 0.3}), {"regime": "2027"}, "weight.*add up to 0.6"),
        (swaps(SWAPS_2025, {15: 0.5, 30: 0.5}), {"regime": "2027"}, "weight.*15 years"),
        (swaps(SWAPS_2025 | {20: 23.0}), {"regime": "2027"}, "rates.csv.*20-year swap"),
        (swaps(SWAPS_2025 | {20: 23.0}), {}, "rates.csv.*mistyped"),
    ],
)
def test_bad_input(tables, keys, message):
    with pytest.raises(InputError, match=message):
        Run(tables, **keys)


def test_a_curve_that_misses_the_swaps_fails_the_check():
    tables, record = swaps(SWAPS_2022), Record()
    shifted = Run(tables)["basic"] + 1e-6
    Quotes.of(study(), tables, record).check_repricing(np.r_[1, (1 + shifted) ** -np.arange(1.0, 151)])
    assert record.tables()["checks"]["passed"].to_list() == [False]
