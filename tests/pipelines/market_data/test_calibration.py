"""Calibration in a study, on made-up series with known parameters and on the publishers' files."""

import json
from datetime import date

import numpy as np
import polars as pl
import pytest
from scipy.stats import norm

from pipelines.errors import InputError
from pipelines.graph.calculation import calculate
from pipelines.market_data.intake import take_in
from pipelines.market_data.jumps import jump_checks
from pipelines.readers.publishers import Hints
from pipelines.readers.source import Source
from pipelines.study.load import load_study
from warehouse.runs import find_run
from warehouse.store import Store

MONTHS = pl.date_range(date(1976, 1, 1), date(2026, 6, 1), "1mo", eager=True)
RATE_AND_SHARES = ("calibration.rates=short", "calibration.equity=shares", "calibration.years=50")


def put(home, name, values, unit, days=MONTHS):
    table = pl.DataFrame({"date": days, name: values}).write_csv()
    take_in(Store(home), Source.of(f"{name}.csv", table.encode()), Hints(unit=unit))


def ingest(home, *paths):
    for path in paths:
        take_in(Store(home), Source.read(path), Hints())


@pytest.fixture
def market(home):
    """Vasicek with speed 0.5, mean 3% and volatility 1%; shares with 25%; a correlation of -0.4."""
    shocks = np.random.default_rng(1).multivariate_normal([0, 0], [[1, -0.4], [-0.4, 1]], len(MONTHS))
    rates, kept = [0.03], np.exp(-0.5 / 12)
    for shock in shocks[1:, 0]:
        rates.append(0.03 + kept * (rates[-1] - 0.03) + 0.01 * np.sqrt(1 - kept**2) * shock)
    shares = np.exp(np.cumsum(0.004 + 0.25 * shocks[:, 1] / np.sqrt(12)))
    put(home, "short", rates, "decimal")
    put(home, "shares", shares, "index")
    return np.array(rates), shares


def tables_of(study, *overrides, until="calibration", variant="base"):
    return calculate(load_study(str(study), overrides, [variant]), until)[variant]


def parameters(tables):
    assert tables["parameters"]["parameter"].is_unique().all()
    return tables["parameters"].rows_by_key("parameter", named=True, unique=True)


def assert_within_errors(found, true):
    for name, value in true.items():
        assert abs(found[name]["value"] - value) < 3.9 * found[name]["std_error"], name


def test_estimates_are_recorded_and_feed_the_scenarios(small_study, market):
    tables = tables_of(small_study, *RATE_AND_SHARES, until="scenarios")
    found, recipe = parameters(tables), tables["recipe"].row(0, named=True)
    fed = {
        "scenarios.rates.speed": ("speed", 0.5),
        "scenarios.rates.volatility": ("volatility", 0.01),
        "scenarios.equity.volatility": ("equity_volatility", 0.25),
        "scenarios.equity.rate_correlation": ("equity_rate_correlation", -0.4),
    }
    assert_within_errors(found, {key: true for key, (_, true) in fed.items()} | {"history.rates.mean": 0.03})
    for key, (column, _) in fed.items():
        assert recipe[column] == found[key]["value"]
        window = found[key]["data_from"], found[key]["data_to"], found[key]["observations"]
        assert window == (date(1976, 1, 31), date(2025, 12, 31), 600)


def test_a_fitted_vasicek_model_supplies_the_curve(small_study, market):
    tables = tables_of(small_study, *RATE_AND_SHARES, "scenarios.rates.model=vasicek")
    r0, mean, speed = (
        parameters(tables)[f"scenarios.rates.{key}"]["value"] for key in ("r0", "mean", "speed")
    )
    assert r0 == market[0][599]
    one_year = tables["curves"].filter(curve="basic", maturity=1)["spot_rate"].item()
    assert np.log1p(one_year) == pytest.approx(mean + (r0 - mean) * -np.expm1(-speed) / speed, abs=2e-5)


def test_a_key_that_is_kept_is_held(small_study, market):
    keep = 'calibration.keep=["scenarios.rates.speed"]'
    tables = tables_of(small_study, *RATE_AND_SHARES, keep, "scenarios.rates.speed=0.1", until="scenarios")
    assert tables["recipe"]["speed"].item() == 0.1
    assert parameters(tables)["scenarios.rates.speed"]["source"] == "study"


def test_later_data_are_never_seen_not_even_a_month_dated_by_its_first_day(small_study, home, market):
    mid_month = (*RATE_AND_SHARES, "valuation_date=2025-12-15")
    before = tables_of(small_study, *mid_month)
    assert before["observations"]["period_end"].max() == date(2025, 11, 30)
    put(home, "short", np.append(market[0][:599], np.full(7, 0.2)), "decimal")
    assert tables_of(small_study, *mid_month)["parameters"].equals(before["parameters"])


def test_an_old_vintage_gives_the_old_estimates(small_study, home, market):
    before = tables_of(small_study, *RATE_AND_SHARES)["parameters"]
    put(home, "short", 1.5 * market[0], "decimal")
    assert not tables_of(small_study, *RATE_AND_SHARES)["parameters"].equals(before)
    assert tables_of(small_study, *RATE_AND_SHARES, "store.vintage=2")["parameters"].equals(before)


def test_a_revision_makes_an_estimate_jump_and_the_old_run_still_verifies(zillmer, small_study, home, market):
    keys = ("kind=best_estimate", "calibration.equity=shares")
    command = ("run", small_study, "--variant=base", *(f"--set={key}" for key in keys))
    assert "All " in zillmer(*command).stdout
    old = find_run(home, "latest").run_id
    put(home, "shares", market[1] ** 1.4, "index")
    result = zillmer(*command)
    assert result.returncode == 0
    assert "jump_scenarios.equity.volatility" in result.stdout
    assert zillmer("verify", old).returncode == 0


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        ("calibration.equity=old", "old is stale: it ends on 2025-08-31"),
        ("calibration.equity=young", "too little data: 3.0 years"),
        ("calibration.equity=share", "did you mean shares"),
        ("calibration.equity=short", "a rate, not an index"),
        ("calibration.rates=shares", "an index, not a rate"),
        ("calibration.swaptions=true", "no swaption quotes of 2025-12-31"),
        ("calibration.mortality.population=Atlantis", "needs deaths of Atlantis"),
        ("curve.source=eiopa", "lacks EIOPA's EUR curve of 2025-12-31"),
        ("curve.source=bundesbank", "lacks the Bundesbank's six"),
    ],
)
def test_unfit_data_are_an_error(small_study, home, market, override, cause):
    put(home, "old", market[1][:596], "index", MONTHS[:596])
    put(home, "young", market[1][564:], "index", MONTHS[564:])
    with pytest.raises(InputError, match=cause):
        tables_of(small_study, override)


def test_correlations_that_contradict_are_repaired_with_a_warning(small_study, market, caplog):
    assumed = ("scenarios.property.rate_correlation=0.7", "scenarios.property.equity_correlation=0.7")
    tables = tables_of(small_study, *RATE_AND_SHARES, *assumed, until="scenarios")
    check = tables["checks"].filter(check_name="scenarios_correlations_valid").row(0, named=True)
    assert (check["passed"], check["severity"]) == (False, "warning")
    assert "repaired to the nearest" in caplog.text
    assert 0.5 < tables["recipe"]["equity_property_correlation"].item() < 0.7


def test_swaptions_are_fitted_and_repriced_on_the_runs_own_paths(small_study, tmp_path):
    quotes = {(1, 10): 79, (5, 5): 81, (5, 10): 74, (10, 10): 69, (20, 10): 61}
    rows = "".join(f"{expiry}Y;{tenor};{quote}\n" for (expiry, tenor), quote in quotes.items())
    (file := tmp_path / "vols.csv").write_text(f"Expiry;Tenor;Normal vol (bp)\n6M;10;85\n{rows}")
    tables = tables_of(small_study, f"inputs.swaptions={file}", "scenarios.paths=4096", until="scenarios")
    tests = tables["swaption_tests"]
    assert tests["quoted"].to_list() == pytest.approx([quote / 1e4 for quote in quotes.values()])
    assert ((tests["simulated"] - tests["model"]).abs() < 6 * tests["std_error"]).all()
    miss = parameters(tables)["scenarios.rates.volatility"]["fit"]
    assert miss == pytest.approx(np.sqrt(((tests["model"] - tests["quoted"]) ** 2).mean()))
    assert miss < 1e-4
    assert tables["checks"].filter(check_name="swaptions_reprice")["passed"].item()


def test_a_forecast_takes_its_volatility_from_stored_swaptions(small_study, home):
    rows = "".join(f"2025-12-31,{expiry},10,{quote}\n" for expiry, quote in ((1, 79), (5, 74), (10, 69)))
    take_in(Store(home), Source.of("v.csv", f"date,expiry,tenor,normal_vol (bp)\n{rows}".encode()), Hints())
    tables = tables_of(small_study, "kind=forecast", "calibration.swaptions=true", until="scenarios")
    assert tables["recipe"]["volatility"].item() == parameters(tables)["scenarios.rates.volatility"]["value"]
    assert tables["swaption_tests"]["quoted"].to_list() == [0.0079, 0.0074, 0.0069]


def test_the_band_is_fitted_to_the_years_before_the_valuation_date(small_study, tmp_path):
    random = np.random.default_rng(1)
    year, age = np.mgrid[1990:2030, 1:11].reshape(2, -1)
    gap = random.uniform(-0.03, 0.04, len(year))
    rate = np.where(age == 1, 0.07, 0.025) * (1 + 20 * np.sign(gap) * np.maximum(abs(gap) - 0.01, 0))
    columns = {"year": year, "policy_year": age, "policies": 9000, "crediting_rate": 0.03}
    columns |= {
        "market_rate": 0.03 + gap,
        "surrenders": np.where(year > 2025, 9000, random.binomial(9000, rate)),
    }
    pl.DataFrame(columns).write_csv(file := tmp_path / "lapses.csv")
    tables = tables_of(small_study, f"inputs.lapse_history={file}", "calibration.lapse_years=2")
    found = parameters(tables)
    true = {"lapse.rates.1": 0.07, "lapse.rates.2": 0.025, "lapse.tolerance": 0.01, "lapse.sensitivity": 20}
    assert_within_errors(found, true)
    used = json.loads(tables["fitted_keys"].filter(key="lapse.rates")["value"].item())
    assert used == [found[f"lapse.rates.{year}"]["value"] for year in (1, 2)]


def test_a_limit_on_a_parameter_that_does_not_exist_is_reported(small_study, caplog):
    limits = "calibration.jump_limits={ va = 0.001, ufrr = 0.001 }"
    study = load_study(str(small_study), [limits]).variants["base"]
    jump_checks(study, "base", tables_of(small_study)["parameters"], [])
    (message,) = (message for message in caplog.messages if "jump_limits" in message)
    assert message.endswith("with ufrr: the calibration has none. Did you mean ufr?")


def lapse_history(folder, rule, first_year):
    """Drawn from eq. 10 of the 2019 paper with no penalty, or eq. 8 of the 2017 paper with no deviation."""
    random = np.random.default_rng(1)
    year, age = np.mgrid[first_year:2026, 1:16].reshape(2, -1)
    market = random.uniform(0, 0.05, 2026)[year]
    own = random.choice([0.009, 0.0225, 0.04], len(year))
    rates = {
        "probit": norm.sf(1.2 + 0.7 * (31 - age) * np.log((1 + own) / (1 + market)) + 0.25 * np.log(1 + age)),
        "log_log": 0.01 + np.exp(-1 - np.exp(10 * (own - market) + 0.05 * (age - 1))),
    }
    columns = {"year": year, "policy_year": age, "remaining_term": 31 - age, "market_rate": market}
    columns |= {"crediting_rate": own, "technical_rate": own, "policies": 9000}
    pl.DataFrame(columns | {"surrenders": random.binomial(9000, rates[rule])}).write_csv(
        folder / "lapses.csv"
    )
    return "kind=forecast", f"lapse.dynamic={rule}", f"inputs.lapse_history={folder / 'lapses.csv'}"


@pytest.mark.parametrize(
    ("rule", "given", "true"),
    [
        ("probit", "forecast.surrender.penalty=0", {"intercept": 1.2, "value": 0.7, "age": 0.25}),
        ("log_log", "lapse.log_log.deviation=0", {"floor": 0.01, "mean": -1, "rate_gap": 0.1, "age": 0.05}),
    ],
)
def test_a_forecast_runs_on_the_rule_fitted_to_its_history(small_study, tmp_path, rule, given, true):
    short = (given, "forecast.years=2", "forecast.compare_with_valuation=false")
    fitted = tables_of(small_study, *short, *lapse_history(tmp_path, rule, 2006), until="projection")
    found = parameters(fitted)
    assert_within_errors(found, {f"lapse.{rule}.{name}": value for name, value in true.items()})
    keys = (f"lapse.{rule}.{name}={found[f'lapse.{rule}.{name}']['value']}" for name in true)
    typed = tables_of(
        small_study, *short, "kind=forecast", f"lapse.dynamic={rule}", *keys, until="projection"
    )
    assert fitted["series"].filter(metric="surrender_rate")["mean"].max() > 0
    assert fitted["series"].equals(typed["series"])


def test_a_rule_is_not_fitted_to_the_market_of_a_year_or_two(small_study, tmp_path):
    with pytest.raises(InputError, match=r"too little data .* 2 year"):
        tables_of(small_study, *lapse_history(tmp_path, "probit", 2024))


def test_a_forecast_follows_its_fitted_level_spreads_and_indices(small_study, home, market):
    put(home, "yield", 2 * market[0][::-1] + market[0], "decimal")
    small_study.write_text(
        'kind = "forecast"\n'
        + small_study.read_text()
        + """
[forecast]
years = 6
compare_with_valuation = false
rates = { model = "hull_white", speed = 0.4, volatility = 0.0, level = { midpoint = 2 } }
[calibration]
years = 50
targets = [{ year = 2, rate = 0.043 }, { year = 6, rate = 0.05 }]
classes = { equity = { series = "shares" }, government = { series = "yield", less = "short" } }
"""
    )
    tables = tables_of(small_study, until="projection")
    medians = dict(tables["series"].filter(metric="rate_10y").select("year", "p50").rows())
    assert (medians[2], medians[6]) == pytest.approx((0.043, 0.05), abs=1e-9)
    true = {"government.spread": 0.06, "government.volatility": 0.02, "equity.volatility": 0.25}
    assert_within_errors(
        parameters(tables), {f"forecast.classes.{key}": value for key, value in true.items()}
    )
    assert "government" in tables["fitted_keys"].filter(key="forecast.correlations.factors")["value"].item()


def test_the_bund_curve_of_a_holiday_is_that_of_the_last_trading_day(small_study, home, shared_data):
    ingest(home, *(shared_data / "bundesbank").glob("*._Z.R.*"))
    tables = tables_of(small_study, "curve.source=bundesbank", "valuation_date=2020-12-31")
    assert tables["curves"].filter(curve="basic", maturity=10)["spot_rate"].item() == pytest.approx(
        -0.0057, abs=5e-5
    )
    assert parameters(tables)["svensson.tau1"]["data_to"] == date(2020, 12, 30)
    with pytest.raises(InputError, match="No other date's curve"):  # the files end on Friday, 6 June
        tables_of(small_study, "curve.source=bundesbank", "valuation_date=2025-06-10")


def test_lee_carter_on_west_german_men_agrees_with_an_independent_fit(small_study, home, shared_data):
    """That fit was to ages 0 to 105 in 1956 to 2013."""
    ingest(home, *(shared_data / "hmd").glob("DEUTW.*"))
    small_study.with_name("policies.csv").write_text(
        "id,product,sex,entry_age,start,term,count,sum_insured,technical_rate\na,term,M,35,2006,28,1,4000,0.02\n"
    )
    data = 'calibration.mortality={ population = "West Germany", last_age = 105 }'
    found = parameters(tables_of(small_study, data, "valuation_date=2013-12-31"))
    expected = {
        "drift": -1.911,
        "volatility": 2.112,
        "level.40": -6.656,
        "level.65": -4.251,
        "level.90": -1.591,
    }
    assert {name: found[f"lee_carter.{name}"]["value"] for name in expected} == pytest.approx(
        expected, abs=0.01
    )
    assert found["lee_carter.sensitivity.65"]["value"] == pytest.approx(0.00878, abs=2e-5)


def test_lee_carter_fits_the_german_deaths_and_exposures(small_study, home, shared_data):
    ingest(home, *(shared_data / "hmd" / f"DEUTNP.{name}_1x1.txt" for name in ("Deaths", "Exposures")))
    germany = "calibration.mortality.population=Germany"
    with pytest.raises(InputError, match="stale: they end in 2017"):
        tables_of(small_study, germany)
    found = {
        k: row["value"]
        for k, row in parameters(tables_of(small_study, germany, "valuation_date=2020-12-31")).items()
    }
    fitted = (
        found["lee_carter.level.75"] + found["lee_carter.sensitivity.75"] * found["lee_carter.index.2005"]
    )
    rates = Source.read(shared_data / "hmd/DEUTNP.Mx_1x1.txt").text()
    published = next(float(row.split()[3]) for row in rates.split("\n") if row.split()[:2] == ["2005", "75"])
    assert np.exp(fitted) == pytest.approx(published, rel=0.05)


@pytest.mark.parametrize(
    ("file", "age", "male", "female"),
    [
        ("dav/Germany_Endowments_DAV2008T.csv", 40, 0.001301, 0.000872),
        ("destatis/Sterbetafel2022-2024.csv", 65, 0.01543007, 0.00829459),
        ("hmd/DEUTNP.Mx_1x1.txt", 65, 1 - np.exp(-0.015582), 1 - np.exp(-0.008065)),
        ("dav/Germany_Annuities_DAV2004R.csv", 65, 0.008886, 0.00483),
    ],
)
def test_a_publishers_life_table_serves_as_a_studys(small_study, shared_data, file, age, male, female):
    table = tables_of(small_study, f"inputs.mortality={shared_data / file}", until="ingest")["mortality"]
    assert table.filter(basis="first_order", age=age)["q"].to_list() == pytest.approx([male, female])


def test_dav_2004_r_takes_its_trends_and_its_second_order(small_study, shared_data):
    table, trends = (shared_data / f"dav/Germany_Annuities_DAV2004R{end}.csv" for end in ("", "_Trends"))
    keys = (f"inputs.mortality={table}", f"inputs.best_estimate_mortality={table}")
    rows = tables_of(small_study, *keys, f"inputs.mortality_trend={trends}", until="ingest")["mortality"]
    assert rows.filter(sex="M", age=0).select("basis", "q", "trend", "base_year").rows() == [
        ("first_order", 0.003439, 0.03303985, 1999),
        ("best_estimate", 0.004076, 0.03045921, 1999),
    ]
    with pytest.raises(InputError, match="needs death rates"):
        tables_of(small_study, f"inputs.mortality={trends}", until="ingest")


def test_destatis_flat_file_serves_as_a_studys_table(small_study, tmp_path):
    """Made up, in no order, with two periods and a measure that is not wanted."""
    rows = [
        f"12621;{start}-P2Y;Deutschland;{sex};{age} Jahre;{str(value).replace('.', ',')};Ziffer;{measure}\n"
        for age in range(99, -1, -1)
        for start in (2022, 2024)
        for sex, scale in (("weiblich", 1), ("männlich", 2))
        for measure, value in (
            ("Überlebende [l(x)]", 5),
            ("Sterbewahrscheinlichkeit [q(x)]", scale * (start + age) / 1e6),
        )
    ]
    labels = ";".join(f"{n}_variable_attribute_label" for n in (1, 2, 3))
    header = f"statistics_code;time;{labels};value;value_unit;value_variable_label\n"
    (file := tmp_path / "flat.csv").write_text(header + "".join(rows), "utf-8-sig")
    table = tables_of(small_study, f"inputs.mortality={file}", until="ingest")["mortality"]
    assert table.filter(basis="first_order", age=65)["q"].to_list() == [0.004174, 0.002087]


def test_targets_raise_a_speed_that_is_left_open_and_no_other(small_study):
    keys = ("kind=forecast", "forecast.rates.model=hull_white", "forecast.rates.volatility=0")
    keys += ("calibration.targets=[{ year = 2, rate = 0.05 }, { year = 10, rate = 0.055 }]",)
    short = ("forecast.years=2", "forecast.compare_with_valuation=false")
    tables = tables_of(small_study, *keys, *short, until="projection")
    assert tables["series"].filter(metric="rate_10y", year=2)["p50"].item() == pytest.approx(0.05, abs=1e-9)
    assert parameters(tables)["forecast.rates.speed"]["value"] > 0.05
    held = tables_of(small_study, *keys, "forecast.rates.speed=0.05")
    assert "forecast.rates.speed" not in held["fitted_keys"]["key"]
    assert not held["checks"].filter(check_name="targets_fit")["passed"].item()
