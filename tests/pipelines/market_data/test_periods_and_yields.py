"""Downloads whose layout alone would mislead: mixed frequencies, and yields laid out as prices."""

from datetime import date

import pytest

from pipelines.errors import InputError
from pipelines.readers.publishers import Hints, read_download
from pipelines.readers.source import Source


def read(name, text, **hints):
    return read_download(Source.of(name, text.encode()), Hints(**hints)).observations


def test_each_column_is_known_from_the_end_of_its_own_period():
    rows = read(
        "fredgraph.csv",
        "observation_date,BAMLC0A4CBBB,IRLTLT01JPM156N,QJPN628BIS,BAMLC0A1CAAA\n"
        "2020-01-01,1.2,0.1,100,\n2020-01-02,1.3,,,\n2020-02-01,,0.2,,\n2020-04-01,1.4,0.3,101,\n",
    )
    assert dict(rows.filter(date=date(2020, 4, 1)).select("series", "period_end").rows()) == {
        "BAMLC0A4CBBB": date(2020, 4, 1),
        "IRLTLT01JPM156N": date(2020, 4, 30),
        "QJPN628BIS": date(2020, 6, 30),
    }


@pytest.mark.parametrize(
    ("name", "close"),
    [("^TNX.csv", 1.88), ("10dey_b_d.csv", 2.5), ("Rendimiento del bono.csv", 3.1), ("download.csv", -0.22)],
)
def test_a_yield_is_not_taken_for_an_index(name, close):
    text = f"Date,Open,High,Low,Close\n2020-01-02,1,1,1,{close}\n"
    with pytest.raises(InputError, match="give --unit percent or index"):
        read(name, text)
    assert read(name, text, unit="percent")["value"].item() == pytest.approx(close / 100)


def test_a_yield_of_investing_com_shows_by_its_layout_under_any_name():
    text = '"Datum","Laatste","Open","Hoog","Laag","+/- %"\n"30-12-2022","2,565","2,4","2,6","2,4","4,55%"\n'
    with pytest.raises(InputError, match="no column of volumes"):
        read("download.csv", text)
    assert read("download.csv", text, unit="percent")["value"].item() == 0.02565


@pytest.mark.parametrize(
    ("days", "ends"),
    [
        ("07-01 08-01 09-01 10-01 10-17", "07-31 08-31 09-30 10-31 10-17"),
        ("11-01 11-08 11-15 11-22 11-24", "11-05 11-12 11-19 11-26 11-24"),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_the_day_of_the_download_does_not_make_monthly_or_weekly_closes_daily(days, ends, order):
    text = "Date,Open,High,Low,Close\n" + "".join(f"2021-{day},1,1,1,1\n" for day in days.split()[::order])
    assert read("^GDAXI.csv", text)["period_end"].dt.strftime("%m-%d").to_list() == ends.split()


@pytest.mark.parametrize("key", ["QDEN628BIS", "IRLTLT01DEQ156N"])
def test_a_single_quarter_is_known_from_its_end(key):
    assert read("a.csv", f"observation_date,{key}\n2020-04-01,1.5\n")["period_end"].item() == date(
        2020, 6, 30
    )


def test_cohort_rates_are_not_taken_for_period_rates_once_their_title_is_lost():
    with pytest.raises(InputError, match="period data"):
        read("DEUTNP.cMx_1x1.txt", "Year Age Female Male Total\n1920 65 0.01 0.02 0.015\n")
