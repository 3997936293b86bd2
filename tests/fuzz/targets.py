"""Each reader as a function of bytes, with files to start from. It may read them or raise InputError."""

import tempfile
from datetime import date
from pathlib import Path

import polars as pl

from pipelines.readers import assets, mortality, policies
from pipelines.readers.eiopa import is_workbook, read_workbook
from pipelines.readers.life_tables import plain_layout
from pipelines.readers.publishers import Hints, read_download
from pipelines.readers.scenario_file import read_scenarios
from pipelines.readers.source import Source
from pipelines.readers.table import Layout, read_table
from pipelines.readers.table.workbook import check_sheet_sizes
from pipelines.study.load import bundled_studies, load_study
from tests import inputs
from tests.inputs import sheet_of, with_sheet
from tests.pipelines.readers.publishers.test_layouts import LAYOUTS
from tests.pipelines.readers.test_eiopa import workbook as eiopa_workbook

DAY = date(2025, 12, 31)
SCRATCH = tempfile.TemporaryDirectory()
FOLDER = Path(SCRATCH.name)
POLICY_BOOK = inputs.workbook(FOLDER, policies=[line.split(",") for line in inputs.POLICIES.splitlines()])
EIOPA_BOOK = eiopa_workbook()


def read_policies(data):
    rows = read_table(Source.of("file", data), policies.POLICIES, Layout("policies"))
    policies.place_policies(rows, DAY)
    if not rows.faults:
        assert policies.policy_tables(rows)["policies"]["sum_insured"].is_finite().all()


def read_assets(data):
    rows = read_table(Source.of("file", data), assets.ASSETS, Layout("assets"))
    assets.place_assets(rows, DAY, "EUR")
    if not rows.faults:
        assert assets.asset_table(rows)["book_value"].is_finite().all()


def read_mortality(data):
    source = plain_layout(Source.of("file", data), False, DAY, None)
    mortality.check_table(read_table(source, mortality.MORTALITY, Layout("mortality")))


def read_series(data):
    rows = read_download(Source.of("file.csv", data), Hints()).observations
    assert rows.select(pl.col("value").is_finite() & pl.col("date").is_not_null()).to_series().all()


def read_study(data):
    (FOLDER / "study.toml").write_bytes(data)
    load_study(str(FOLDER))


def read_policy_sheet(data):
    read_policies(with_sheet(POLICY_BOOK, data))


def read_eiopa_sheet(data):
    if is_workbook(book := with_sheet(EIOPA_BOOK, data)):
        check_sheet_sizes(Source.of("file", book))
        read_workbook(book, "file", "EUR")


def saved(text):
    """Plain, and as German Excel saves it. Parquet is decoded by Polars, not by our readers."""
    german = "Titel;;\r\n" + text.replace(",", ";").replace(".", ",").replace("\n", "\r\n")
    return [text.encode(), german.encode("cp1252")]


SCENARIOS = "path,year,deflator,equity,property,spot_1\n" + "".join(
    f"{path},{year},{0.98**year},{1 + year / 50},1,0.02\n" for path in range(32) for year in range(2)
)
SCALED = "id,kind,book_value,market_value,scale_by\n-,-,TEUR,EUR,-\nE1,equity,0.1,130,2.5\n"
TARGETS = {
    "policies": (read_policies, saved(inputs.POLICIES)),
    "assets": (read_assets, [*saved(inputs.ASSETS), *saved(SCALED)]),
    "mortality": (read_mortality, saved("\n".join(inputs.MORTALITY.splitlines()[:6]))),
    "workbook": (read_policy_sheet, [sheet_of(POLICY_BOOK)]),
    "eiopa": (read_eiopa_sheet, [sheet_of(EIOPA_BOOK)]),
    "series": (read_series, [text.encode() for text, _ in LAYOUTS.values()]),
    "scenarios": (lambda data: read_scenarios(Source.of("file", data)), saved(SCENARIOS)),
    "study": (
        read_study,
        [
            inputs.STUDY.encode(),
            *(bundled_studies()[name].read_bytes() for name in ("demo", "demo-forecast")),
        ],
    ),
}
