import numpy as np
import polars as pl
import pytest

from pipelines.errors import CheckError, InputError
from pipelines.graph.calculation import calculate
from pipelines.study.load import load_study


def tables_of(study, *overrides, until="scenarios"):
    return calculate(load_study(str(study), overrides, ["base"]), until)["base"]


def on_file(study, rows, until="scenarios", **options):
    rows.write_csv(file := study.with_name("vendor.csv"), **options)
    return tables_of(study, f"inputs.scenarios={file}", until=until)


@pytest.fixture
def exported(zillmer, small_study, tmp_path):
    result = zillmer("scenarios", small_study, "--out", tmp_path / "paths.parquet")
    assert result.returncode == 0, result.stderr
    return pl.read_parquet(tmp_path / "paths.parquet")


def vendor(study, paths=1000, seed=1, premium=0.0):
    """Another model on the study's curve: Ho-Lee in yearly steps, in which every rate moves alike."""
    spot = tables_of(study, until="calibration")["curves"].filter(curve="discount")["spot_rate"].to_numpy()
    logs = np.append(0, -np.arange(1, 151) * np.log1p(spot))
    random, volatility, rows = np.random.default_rng(seed), 0.006, []
    prices, deflator, shares = np.tile(logs[:41], (paths, 1)), np.zeros(paths), np.zeros(paths)
    for year in range(21):
        rates = {f"spot_{m}": np.expm1(-prices[:, m] / m) for m in (1, 2, 3, 5, 7, 10, 15, 20)}
        values = {"deflator": np.exp(deflator), "equity": 100 * np.exp(shares), "property": np.exp(-deflator)}
        rows.append(pl.DataFrame({"Scenario": np.arange(paths), "Year": year} | values | rates))
        deflator = deflator + prices[:, 1]
        shares = shares - prices[:, 1] + premium + random.normal(-(0.2**2) / 2, 0.2, paths)
        spreads = volatility * np.arange(prices.shape[1] - 1)
        prices = (
            prices[:, 1:] - prices[:, 1:2] - np.outer(random.normal(size=paths), spreads) - spreads**2 / 2
        )
    return pl.concat(rows)


def test_valuing_on_our_own_export_gives_the_same_figures(small_study, exported):
    own = tables_of(small_study, until="solvency")["figures"]
    read = on_file(small_study, exported.reverse(), "solvency", separator=";", decimal_comma=True)["figures"]
    assert read["value"].to_list() == pytest.approx(own["value"].to_list(), rel=1e-7, abs=1e-3)


def test_another_models_file_passes_the_tests_and_does_not_leak(small_study, caplog):
    tables = on_file(small_study, vendor(small_study), "solvency")
    assert "the last 8 are left out" in caplog.text
    assert tables["recipe"]["paths"].item() == 992
    assert {"martingale_deflator", "martingale_bond", "leakage_simulated"} <= set(
        tables["checks"]["check_name"]
    )
    property_ = tables["martingale_tests"].filter(test="property")  # this vendor's earns cash, without risk
    assert property_["std_error"].max() < 1e-12


def test_a_real_world_file_fails_the_martingale_test(small_study):
    with pytest.raises(CheckError, match="martingale_equity"):
        on_file(small_study, vendor(small_study, premium=0.03))


def test_a_file_on_another_curve_fails(small_study, exported):
    with pytest.raises(CheckError, match="scenarios_start_on_curve"):
        on_file(small_study, exported.with_columns(pl.col("spot_10") + 0.0005))


def test_a_faulty_file_is_refused_with_its_reason(small_study, exported):
    faulty = {
        "columns deflator are missing": exported.drop("deflator"),
        "path 1 does not have one row for each whole year": exported[1:],
        "row 2, column equity: '-1.0' is not a number above 0": exported.with_columns(-pl.col("equity")),
        "ends in year 5": exported.filter(pl.col("year") <= 5),
        "up to 11 years": exported.drop("spot_12"),
        "has 9 paths": exported.filter(pl.col("path") < 10),
    }
    for cause, rows in faulty.items():
        with pytest.raises(InputError, match=cause):
            on_file(small_study, rows)
