"""Our curves against EIOPA's monthly publications."""

import csv

import fastexcel
import numpy as np
import pytest

from engine.market import smith_wilson
from engine.market.curve import MATURITIES, Curve
from engine.market.smith_wilson import Instruments, SmithWilson
from engine.solvency.interest_curves import shock_whole_curve
from pipelines.readers.eiopa import read_workbook

ROUNDING = 0.5e-5 + 1e-12
DAYS = ["20151231", "20201231", "20221231", "20251231", "20260630"]


def euro(shared_data, day):
    path = shared_data / "eiopa" / f"EIOPA_RFR_{day}_Term_Structures.xlsx"
    return read_workbook(path.read_bytes(), path.name, "EUR")


def cells(shared_data, day, kind, sheet):
    reader = fastexcel.read_excel(shared_data / "eiopa" / f"EIOPA_RFR_{day}_{kind}.xlsx")
    return reader.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="string").to_polars().rows()


def euro_column(shared_data, day, sheet):
    rows = cells(shared_data, day, "Term_Structures", sheet)
    return [row[rows[1].index("Euro")] for row in rows]


def alpha_with_va(shared_data, day):
    return float(euro_column(shared_data, day, "RFR_spot_with_VA")[7])


def assert_rebuilt(spot_rates, ufr, alpha):
    """Each of the 20 liquid rates is off by up to the rounding. The bound adds up what each can do."""

    def rebuild(liquid):
        fit = smith_wilson.calibrate(
            Instruments.zero_bonds(np.arange(1, 21), liquid), ufr=ufr, convergence_point=60
        )
        return np.r_[fit.curve().spot_rates, fit.alpha]

    ours = rebuild(spot_rates[:20])
    bound = sum(np.abs(rebuild(spot_rates[:20] + nudge) - ours) for nudge in ROUNDING * np.eye(20))
    gap = np.abs(ours - np.r_[spot_rates, alpha])
    assert np.all(gap[:-1] <= bound[:-1] + ROUNDING)
    assert gap[-1] <= bound[-1] + 1e-6


@pytest.mark.parametrize("day", DAYS)
def test_curves_are_rebuilt_from_their_liquid_rates(shared_data, day):
    published = euro(shared_data, day)
    assert_rebuilt(published.spot_rates, published.ufr, published.alpha)
    assert_rebuilt(published.spot_rates_with_va, published.ufr, alpha_with_va(shared_data, day))


def test_the_extract_of_march_2023_is_rebuilt(shared_data):
    with (shared_data / "eiopa" / "Curves_no_VA.csv").open(encoding="utf-8-sig") as file:
        assert_rebuilt(np.array([float(row["Euro"]) for row in csv.DictReader(file)]), 0.0345, 0.117567)


@pytest.mark.parametrize("day", DAYS[1:])
def test_unrounded_swaps_give_the_published_alpha_and_rates(shared_data, day):
    """EIOPA's calibration vector holds the swap rates without rounding."""
    published = euro(shared_data, day)
    rows = cells(shared_data, day, "Qb_SW", "SW_Qb_no_VA")
    column = rows[9].index("EUR")
    vector = np.array([float(row[column]) for row in rows[10:30]])
    prices = SmithWilson(published.ufr, published.alpha, MATURITIES[:20], vector).prices(MATURITIES[:20])
    # The liquid tenors change over the years. Swaps for all 20 include them and lie on the same curve.
    swaps = Instruments.swaps(np.arange(1, 21), (1 - prices) / prices.cumsum())

    fit = smith_wilson.calibrate(swaps, ufr=published.ufr, convergence_point=60)
    assert fit.alpha == published.alpha
    assert fit.curve().spot_rates == pytest.approx(published.spot_rates, abs=ROUNDING)

    refit = smith_wilson.refit(fit.curve(), va=published.va, llp=20, ufr=published.ufr, convergence_point=60)
    assert refit.alpha == alpha_with_va(shared_data, day)
    assert refit.curve().spot_rates == pytest.approx(published.spot_rates_with_va, abs=ROUNDING)


@pytest.mark.parametrize("day", DAYS[:3])
def test_shocks_agree_with_the_shocked_sheets_that_are_current(shared_data, day):
    published = euro(shared_data, day)
    curves = shock_whole_curve(Curve(published.spot_rates), Curve(published.spot_rates_with_va))
    for sheet, ours in {
        "Spot_NO_VA_shock_UP": curves.up,
        "Spot_NO_VA_shock_DOWN": curves.down,
        "Spot_WITH_VA_shock_UP": curves.discount_up,
        "Spot_WITH_VA_shock_DOWN": curves.discount_down,
    }.items():
        theirs = np.array(euro_column(shared_data, day, sheet)[10:160], dtype=float)
        assert ours.spot_rates == pytest.approx(theirs, abs=ROUNDING), sheet
