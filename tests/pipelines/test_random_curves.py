"""From a user's curve file to the balance sheet, on curves that rise, fall, bend and go negative."""

import numpy as np
import polars as pl
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

from pipelines.graph.calculation import calculate
from pipelines.study.load import load_study
from tests import books

YEARS = np.arange(1, 21)
DECAY = np.exp(-YEARS / 4)
curves = st.builds(
    lambda level, slope, hump: level + slope * DECAY + hump * YEARS / 4 * DECAY,
    *(st.integers(*span).map(lambda points: points / 1e4) for span in ((-50, 700), (-200, 300), (-200, 200))),
)


@settings(max_examples=8, phases=[Phase.explicit, Phase.generate])  # shrinking would take minutes
@example(-0.005 - 0.02 * DECAY, "2027", 0.0)
@given(curves, st.sampled_from(["2016", "2027"]), st.sampled_from([0.0, 0.003]))
def test_any_curve_gives_a_balance_sheet_that_adds_up(tmp_path_factory, rates, regime, va):
    file = books.write(tmp_path_factory.mktemp("book"), holdings=books.assets(1.2e8))
    pl.DataFrame({"maturity": YEARS, "spot_rate": rates}).write_csv(file.with_name("curve.csv"))
    keys = [f"regime={regime}", f"curve.va={va}", "lapse.segmentation=none"]
    # This raises if a martingale test, the leakage or an identity of the templates fails.
    tables = calculate(load_study(str(file), keys))["base"]

    spot = (
        tables["curves"].filter(pl.col("maturity") <= 20).pivot("curve", index="maturity", values="spot_rate")
    )
    assert spot["basic"].to_numpy() == pytest.approx(rates, abs=1e-10)
    # From 2027 the down shock ends at a floor of -0.893% or less, even if today's rate lies below it.
    assert (spot["down"] <= spot["basic"].clip(-0.00893 if regime == "2027" else None) + 1e-12).all()
    assert (spot["basic"] < spot["up"]).all()
    assert (spot["discount"] > spot["basic"] + 1e-6).all() == (va > 0)

    figures = books.figures(tables)
    assert figures["bel"] == pytest.approx(figures["be_guaranteed"] + figures["fdb_ce"] + figures["tvfog"])
    assert 0 < figures["scr_market_gross"] <= figures["bscr"]
    assert figures["scr"] <= figures["bscr"] + figures["scr_operational"]
