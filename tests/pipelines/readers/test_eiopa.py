import io
from datetime import date

import pytest
import xlsxwriter

from pipelines.errors import InputError
from pipelines.readers.eiopa import is_workbook, read_curves, read_workbook


def published(shared_data, day, kind="Term_Structures"):
    return (shared_data / "eiopa" / f"EIOPA_RFR_{day:%Y%m%d}_{kind}.xlsx").read_bytes()


def workbook(changes=(), sheets=("RFR_spot_no_VA", "RFR_spot_with_VA")):
    """EIOPA's layout with made-up rates, and the euro not in first place."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        for name in sheets:
            sheet = book.add_worksheet(name)
            sheet.write_column("B5", ["LLP", "Convergence", "UFR", "alpha", "CRA", "VA", *range(1, 151)])
            sheet.write_column(
                "C2", ["Sweden", "SE_31_3_2024_SWP", 1, 10, 10, 3.3, 0.4, 10, "n/a", *[0.01] * 150]
            )
            sheet.write_column(
                "D2", ["Euro", "EUR_31_3_2024_SWP", 1, 20, 40, 3.3, 0.1, 10, 17, *[0.02] * 150]
            )
            for cell, value in dict(changes).items():
                sheet.write(cell, value)
    return content.getvalue()


@pytest.mark.parametrize(
    ("day", "rates", "with_va", "ufr", "va", "alpha"),
    [
        (date(2015, 12, 31), [-0.00157, 0.00921, 0.01527], 0.01141, 0.042, 0.0022, 0.125837),
        (date(2020, 12, 31), [-0.00623, -0.00367, -0.00093], -0.00297, 0.0375, 0.0007, 0.136588),
        (date(2022, 12, 31), [0.03176, 0.03092, 0.02765], 0.03282, 0.0345, 0.0019, 0.120275),
        (date(2025, 12, 31), [0.02076, 0.02863, 0.03209], 0.03003, 0.033, 0.0014, 0.073632),
        (date(2026, 6, 30), [0.02592, 0.0285, 0.03098], 0.0299, 0.033, 0.0014, 0.073103),
    ],
)
def test_every_release(shared_data, day, rates, with_va, ufr, va, alpha):
    content = published(shared_data, day)
    assert is_workbook(content)
    euro = read_workbook(content, "renamed.xlsx", "EUR")
    assert (euro.date, euro.ufr, euro.llp, euro.cra, euro.va, euro.alpha) == (day, ufr, 20, 0.001, va, alpha)
    assert (list(euro.spot_rates[[0, 9, 19]]), euro.spot_rates_with_va[9]) == (rates, with_va)

    curves = read_curves(content, "renamed.xlsx")
    assert (curves["NOK"].llp, curves["CZK"].llp, curves["SEK"].llp, curves["TWD"].va) == (10, 15, 10, 0)
    assert ("HRK" in curves, "BGN" in curves) == (day.year < 2023, day.year < 2026)
    for curve in curves.values():
        assert curve.date == day
        assert curve.spot_rates_with_va[0] - curve.spot_rates[0] == pytest.approx(curve.va, abs=1.01e-5)


@pytest.mark.parametrize(
    ("kind", "words"),
    [("Qb_SW", "calibration vectors"), ("PD_CoD", "default"), ("VA_portfolios", "portfolios")],
)
def test_the_other_workbooks_are_named(shared_data, kind, words):
    content = published(shared_data, date(2025, 12, 31), kind)
    assert is_workbook(content)
    with pytest.raises(InputError, match=f"{words}.*Term_Structures"):
        read_workbook(content, "eiopa.xlsx", "EUR")


def test_columns_are_found_by_name():
    euro = read_workbook(workbook(), "eiopa.xlsx", "eur")
    assert (euro.date, euro.va, set(euro.spot_rates)) == (date(2024, 3, 31), 0.0017, {0.02})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"D20": "x"}, "row 20, column Euro: sheet RFR_spot_no_VA: expected a rate as a decimal, found 'x'"),
        ({"D20": 2.75}, "row 20, column Euro.*2.75"),
        ({"D7": " "}, "row 7, column Euro.*found nothing"),
        ({"D3": "EUR_31_02_2024_SWP"}, "row 3, column Euro.*no date"),
        ({"D2": "Atlantis"}, "no curve for EUR, only for SEK"),
        ({"B160": "end"}, "no row is labelled 150"),
    ],
)
def test_a_fault_is_located(changes, message):
    with pytest.raises(InputError, match=message):
        read_workbook(workbook(changes), "eiopa.xlsx", "EUR")


@pytest.mark.parametrize(
    "content",
    [b"", b"maturity,spot_rate\n1,0.02\n", workbook()[:2000], workbook(sheets=["Curve"])],
    ids=range(4),
)
def test_other_files_are_not_taken_for_it(content):
    assert not is_workbook(content)
    with pytest.raises(InputError, match="Term_Structures"):
        read_workbook(content, "curve.xlsx", "EUR")
