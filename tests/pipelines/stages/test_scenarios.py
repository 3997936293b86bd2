import numpy as np
import polars as pl
import pytest

from engine.market import martingale
from engine.market.curve import MATURITIES
from engine.market.scenarios import Market, Recipe, generate
from pipelines.errors import InputError
from pipelines.stages import scenarios
from pipelines.study.keys import Study

SPOT_RATES = 0.045 - 0.06 * np.exp(-MATURITIES / 8)


def tables(bond_years=None):
    policy = {"product": "endowment", "sex": "M", "entry_age": 30, "elapsed": 5, "term": 45}
    return {
        "policies": pl.DataFrame([policy]),
        "mortality": pl.DataFrame(
            {"product": "endowment", "basis": "first_order", "sex": "M", "age": range(122)}
        ),
        "assets": pl.DataFrame({"years": [None, bond_years]}, {"years": pl.Int64}),
        "curves": pl.DataFrame({"curve": "discount", "maturity": range(1, 151), "spot_rate": SPOT_RATES}),
    }


def run(bond_years=None, **keys):
    inputs = dict.fromkeys(["policies", "assets", "mortality", "curve"], "unread.csv")
    study = Study(name="book", valuation_date="2025-12-31", inputs=inputs, scenarios=keys)
    return scenarios.run(study, tables(bond_years), lambda *progress: None)


def test_the_stored_recipe_is_the_studys():
    out = run(37, paths=1000, seed=2**63 - 1, sampling="plain", property={"rate_correlation": -0.1})
    market = Market(0.05, 0.008, 0.2, 0.1, 0.15, -0.1, 0.4)
    assert scenarios.recipe(out) == Recipe(market, 1024, 2**63 - 1, "plain", horizon=40, maturities=37)
    assert scenarios.recipe(run(paths=32)).maturities == 12


def test_a_default_run_passes_quietly_and_reports_in_prices(caplog):
    out = run()
    assert out["checks"]["passed"].to_list() == [True] * 4
    deflators = out["martingale_tests"].filter(test="deflator")
    assert deflators["maturity"].null_count() == 40
    assert deflators["expected"].to_numpy() == pytest.approx(((1 + SPOT_RATES) ** -MATURITIES)[:40])
    assert not caplog.records


def test_parameters_say_whether_they_were_given():
    rows = run(paths=32, rates={"model": "vasicek", "r0": 0.01, "mean": 0.04})["parameters"]
    given = rows.filter(source="study").select("parameter", "value").rows()
    assert given == [("scenarios.rates.r0", 0.01), ("scenarios.rates.mean", 0.04)]
    assert rows.filter(parameter="scenarios.equity.volatility").row(0)[1:] == (0.2, None, "default")


@pytest.mark.parametrize("factor", [1.01, np.nan])
def test_a_fault_fails_its_check_and_says_where(monkeypatch, factor):
    def faulty(*arguments):
        paths = generate(*arguments)
        paths.equity[:, 7] *= factor
        return paths

    monkeypatch.setattr(martingale, "generate", faulty)
    (failed,) = run()["checks"].filter(passed=False).to_dicts()
    assert failed["check_name"] == "martingale_equity"
    assert "in year 7," in failed["detail"]
    assert failed["tolerance"] < failed["value"] < np.inf


def test_impossible_markets_are_bad_input():
    with pytest.raises(InputError, match="correlations contradict each other"):
        run(equity={"rate_correlation": 1})
    with pytest.raises(InputError, match="spread too far"):
        run(100, rates={"speed": 0, "volatility": 0.1})


def test_too_few_paths_for_the_volatility_give_a_warning(caplog):
    # Without reversion the log deflator's variance is 0.03**2 * t**3 / 3, which passes log(1024) at 28.5.
    assert run(paths=1024, rates={"speed": 0, "volatility": 0.03})["checks"]["passed"].all()
    assert "From year 29 on" in caplog.text
