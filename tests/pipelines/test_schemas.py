import math

import polars as pl
import pytest
from pandera.config import config_context

from pipelines.schemas import conform, violations

CURVES = pl.DataFrame({"variant": "base", "curve": "basic", "maturity": [1, 2], "spot_rate": [-0.01, 0.02]})
FIGURES = pl.DataFrame({"variant": "base", "figure": ["bel", "scr"], "value": 1.0, "std_error": [None, 0.1]})


def test_sound_tables_pass():
    assert violations("curves", CURVES) == violations("figures", FIGURES) == []
    assert (
        violations("curves", CURVES.with_columns(maturity=pl.lit(1, pl.Int64), variant=pl.Series(["a", "b"])))
        == []
    )


@pytest.mark.parametrize(
    ("name", "rows", "named"),
    [
        ("curves", CURVES.drop("spot_rate"), "spot_rate"),
        ("curves", CURVES.with_columns(surprise=1), "surprise"),
        ("curves", CURVES.with_columns(curve=pl.lit("sideways")), "sideways"),
        ("curves", CURVES.with_columns(pl.col("maturity") + 149), "151"),
        ("curves", CURVES.with_columns(pl.col("maturity") / 2), "maturity"),
        ("curves", pl.concat([CURVES, CURVES]), "uniqueness"),
        ("figures", FIGURES.with_columns(value=math.inf), "value"),
        ("figures", FIGURES.with_columns(value=math.nan), "value"),
        ("figures", FIGURES.with_columns(std_error=math.nan), "std_error"),
        ("figures", FIGURES.with_columns(value=pl.lit(None, pl.Float64)), "value"),
        ("undescribed", FIGURES, "no description"),
    ],
)
def test_each_fault_is_named_even_with_validation_turned_off(name, rows, named):
    with config_context(validation_enabled=False):
        assert named in " ".join(violations(name, rows))


def test_conforming_loses_nothing():
    rows = conform("figures", pl.DataFrame({"value": [2], "figure": ["bel"]}))
    assert rows.schema == {"figure": pl.String, "value": pl.Float64, "std_error": pl.Float64}
    assert rows.rows() == [("bel", 2.0, None)]
    assert conform("curves", pl.DataFrame({"maturity": [1.5]}))["maturity"].to_list() == [1.5]
