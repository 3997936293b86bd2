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
