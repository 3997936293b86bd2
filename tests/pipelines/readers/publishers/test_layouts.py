"""Other languages, periods and faults than the samples have. These files are made up."""

import io
from contextlib import suppress
from datetime import date

import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from pipelines.errors import InputError
from pipelines.readers.publishers import Hints, read_download
from pipelines.readers.source import Source

KEY = "BBSIS.M.I.UMR.RD.EUR.A.B.A.A.R.A.A._Z._Z.A"
BETA = "BBSIS.D.I.ZST.B0.EUR.S1311.B.A604._Z.R.A.A._Z._Z.A"
# fmt: off
LAYOUTS = {
    "monthly Bundesbank with a note below": (
        f'"";{KEY};{KEY}_FLAGS\nEinheit;% p.a.;\nDimension;Eins;\n2024-01;2,125;\n2024-02;.;Kein Wert\n'
        '"";Bemerkung: vorläufig;\n',
        (KEY, "2024-01-31", 0.02125, "decimal")),
    "Bundesbank in millions": (
        '"",BBK01.OU0001\nunit,EUR\nunit multiplier,Millions\n2024-Q1,12.5\n',
        ("BBK01.OU0001", "2024-03-31", 12.5, "Millions EUR")),
    "ECB in SDMX": (
        "KEY,FREQ,TIME_PERIOD,OBS_VALUE,UNIT\nXX.M.U2.RATE,M,2024-02,3.5,PCPA\n",
        ("XX.M.U2.RATE", "2024-02-29", 0.035, "decimal")),
    "FRED with empty cells": (
        "observation_date,DGS10\n2024-01-02,3.95\n2024-01-03,\n", ("DGS10", "2024-01-02", 0.0395, "decimal")),
    "an index among FRED's spreads": (
        "DATE,BAMLCC0A0CMTRIV\n2024-01-02,3200.5\n", ("BAMLCC0A0CMTRIV", "2024-01-02", 3200.5, "index")),
    "Investing.com in German": (
        '"Datum","Zuletzt","Eröffn.","Hoch","Tief","Vol.","+/- %"\n'
        '"02.01.2024","16.769,36","16.828,75","16.963,47","16.648,80","66,20M","0,11%"\n',
        ("prices", "2024-01-02", 16769.36, "index")),
    "Investing.com in Spanish": (
        '"Fecha","Último","Apertura","Máximo","Mínimo","Vol.","% var."\n'
        '"22.07.2019","10,074","10,060","10,148","9,987","10,36M","-0,08%"\n',
        ("prices", "2019-07-22", 10.074, "index")),
    "Investing.com with month names": (
        '"Date","Price","Open","High","Low","Vol.","Change %"\n'
        '"Jan 02, 2019","10,580.19","10,477.77","10,612.72","10,386.97","79.63M","0.20%"\n',
        ("prices", "2019-01-02", 10580.19, "index")),
    "Stooq in Polish": (
        "Data,Otwarcie,Najwyzszy,Najnizszy,Zamkniecie,Wolumen\n2024-01-02,1,3,1,2.5,9\n",
        ("prices", "2024-01-02", 2.5, "index")),
    "yfinance with a ticker row": (
        "Price,Close,High,Low,Open,Volume\nTicker,^AEX,^AEX,^AEX,^AEX,^AEX\nDate,,,,,\n"
        "2024-01-02 00:00:00+01:00,782.5,790,780,788,0\n",
        ("^AEX", "2024-01-02", 782.5, "index")),
    "a German table": (
        "Datum;Swap 10J (in %)\n31.01.2024;2,625\n", ("Swap 10J", "2024-01-31", 0.02625, "decimal")),
    "signs in the cells": ("date\tvalue\n2024-01-31\t85bp\n", ("prices", "2024-01-31", 0.0085, "decimal")),
    "a long table": (
        "series,date,value,unit\nfund,2024-01-31,101.5,index\n", ("fund", "2024-01-31", 101.5, "index")),
    "swaptions": (
        "date,expiry,tenor,normal_vol_bp\n2024-01-31,5,10y,81.5\n",
        ("swaption.5Y.10Y", "2024-01-31", 0.00815, "decimal")),
    "an HMD life table": (
        "France, Total Population, Life tables (period 1x1), Females\tLast modified: 1 Jan 2024\n\n"
        "  Year  Age  mx  qx  ax\n  2020  65  0.00702  0.00700  0.50\n",
        ("HMD.France.q.female.65", "2020-12-31", 0.007, "decimal")),
    "Destatis in English": (
        "Table: 12621-0001;;\n;female;\n;Probability of death [q(x)];\n1999/01;;\n65 years;0.00912;e\n",
        ("Destatis.12621-0001.q.female.65", "2001-12-31", 0.00912, "decimal")),
    "Destatis with the sexes down the side": (
        "Tabelle: 12621-0001;;\n;;Probability of death [q(x)]\n;;rate\n1998/00;;\n"
        "Female;1 year;...\nMale;under 1 year;...\n;55 years;0.00795\n",
        ("Destatis.12621-0001.q.male.55", "2000-12-31", 0.00795, "decimal")),
    "Destatis' older flat file": (
        "Statistik_Code;Zeit;2_Auspraegung_Label;3_Auspraegung_Label;"
        "LEB001__Sterbewahrscheinlichkeit_[q(x)]__Ziffer;LEB001__Sterbewahrscheinlichkeit_[q(x)]__q\n"
        "12621;2019/21;weiblich;unter 1 Jahr;0,003;e\n",
        ("Destatis.12621-0001.q.female.0", "2021-12-31", 0.003, "decimal")),
    "a Svensson beta without a unit": (
        f'"",{BETA}\nunit,-\nunit multiplier,One\n2024-01-02,1.25\n',
        (BETA, "2024-01-02", 0.0125, "decimal")),
    "a Svensson tau under the curve's unit": (
        "KEY,TIME_PERIOD,OBS_VALUE,UNIT\nYC.B.U2.TAU1,2024-02-02,3.5,PCPA\n",
        ("YC.B.U2.TAU1", "2024-02-02", 3.5, "years")),
    "an index on a base of 1000": (
        '"";BBK01.WU3141\nEinheit;Ende 1987=1000\n2024-01;16903,76\n',
        ("BBK01.WU3141", "2024-01-31", 16903.76, "index")),
    "ECB in millions": (
        "KEY,TIME_PERIOD,OBS_VALUE,UNIT,UNIT_MULT\nBSI.M.U2,2024-02,3.5,EUR,6\n",
        ("BSI.M.U2", "2024-02-29", 3.5, "10^6 EUR")),
    "Bundesbank in SDMX": (
        f"DATAFLOW;TIME_PERIOD;OBS_VALUE;BBK_ID;BBK_UNIT;BBK_UNIT_MULT\nBBK;2024-01;2.125;{KEY};% p.a.;0\n",
        (KEY, "2024-01-31", 0.02125, "decimal")),
}
# fmt: on


def read(text, **hints):
    content = text if isinstance(text, bytes) else text.encode()
    return read_download(Source.of("prices (1).csv", content), Hints(**hints)).observations


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout(layout):
    text, (series, day, value, unit) = LAYOUTS[layout]
    assert read(text).drop("period_end").rows() == [(series, date.fromisoformat(day), value, unit)]


def test_freds_workbook_is_read_past_its_first_sheet():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "yyyy-mm-dd"}) as book:
        book.add_worksheet("README").write(0, 0, "FRED Graph Observations")
        sheet = book.add_worksheet("Monthly")
        for row, cells in enumerate(
            [("observation_date", "IRLTLT01ITM156N"), (date(2024, 1, 1), 3.8123456789012)]
        ):
            sheet.write_row(row, 0, cells)
    expected = ("IRLTLT01ITM156N", date(2024, 1, 1), date(2024, 1, 31), 0.038123456789012, "decimal")
    assert read(content.getvalue()).rows() == [expected]


@pytest.mark.parametrize(
    ("days", "end"),
    [
        ("2024-01-01 2024-02-01", "2024-02-29"),
        ("2024-01-01 2024-04-01", "2024-06-30"),
        ("2023-01-01 2024-01-01", "2024-12-31"),
        ("2024-01-01 2024-01-08 2024-01-15 2024-01-22", "2024-01-26"),
        ("2024-01-31 2024-02-01", "2024-02-01"),
        ("2024-02-01 2024-05-01 2024-08-01", "2024-10-31"),
    ],
)
def test_a_value_dated_at_the_start_of_its_period_is_known_at_the_end(days, end):
    rows = read("date,value\n" + "".join(f"{day},1\n" for day in days.split()), unit="index")
    assert str(rows["period_end"][-1]) == end


@pytest.mark.parametrize(
    ("text", "cause", "hints", "value"),
    [
        ("DATE,UNKNOWNKEY\n2024-01-02,2.5\n", "unit of UNKNOWNKEY", {"unit": "percent"}, 0.025),
        ("DATE,IRLTLT01DEM156N_PC1\n2024-01-02,2.5\n", "is not stated", {"unit": "percent"}, 0.025),
        ("date,AAA\n2024-01-02,0.005\n", "unit of AAA", {"unit": "decimal"}, 0.005),
        ("date;x (index)\n2024-01-02;1.250\n", "row 2, .*--decimal", {"decimal": "comma"}, 1250),
        ("date,x (index)\n01/02/2024,7\n", "row 2, .*--date-order", {"date_order": "day_first"}, 7),
    ],
)
def test_what_a_file_leaves_open_is_asked_for(text, cause, hints, value):
    with pytest.raises(InputError, match=cause):
        read(text)
    assert read(text, **hints)["value"].item() == value


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("<html><body>Too many requests</body></html>", "layout is not"),
        ("DATE,DGS10\n", "no dated rows"),
        ("DATE,DGS10\n2024-01-02,.\n", "holds no values"),
        ("DATE,DGS10\n2024-01-02,3.9\n\n2024-01-03,3.9x\n", "row 4, column 2: '3.9x' is not a number"),
        ("DATE,DGS10\n2024-01-02,3.9\n2024-02-30,3.9\n", "row 3, column 1: '2024-02-30' is not a date"),
        ("DATE,DGS10\n2024-01-02,3.9\n2024-01-02,4.0\n", "two different values on 2024-01-02"),
        ("DATE,DGS10\n2024-01-02,3,9\n", "row 2, column 3: '9' has no heading"),
        ("Spain, Deaths (period 5x1)\n\nYear Age Female Male Total\n2020 1-4 1 1 2\n", "single year"),
        (b"PK\x03\x04cut short", "damaged"),
    ],
)
def test_a_bad_file_is_refused_with_its_reason(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@settings(max_examples=300)
@given(
    st.sampled_from(list(LAYOUTS)), st.integers(0, 200), st.integers(0, 40), st.text(',;"\n 0-x', max_size=2)
)
def test_a_damaged_file_is_read_or_refused_and_never_crashes(layout, start, length, filler):
    text = LAYOUTS[layout][0]
    start %= len(text)
    with suppress(InputError):
        assert read(text[:start] + filler + text[start + length :])["value"].is_finite().all()
