import logging
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from pipelines.book.insurer import statutory_reserves
from pipelines.book.opening import book_equity
from pipelines.stages import ingest
from pipelines.study.load import BUNDLED, load_study
from pipelines.study.sample.__main__ import draw
from pipelines.study.write import write_study


def test_the_sample_is_what_its_generator_draws(tmp_path):
    tables = [path for path in write_study(tmp_path, "demo") if path.suffix == ".csv"]
    draw(tmp_path)
    for path in tables:
        drawn, bundled = (
            pl.read_csv(file).cast({pl.Int64: pl.Float64}) for file in (path, BUNDLED / "demo" / path.name)
        )
        # A small change in the engine's reserves rescales the assets, and need not renew the sample.
        assert_frame_equal(drawn, bundled, rel_tol=5e-3 if path.stem == "assets" else 1e-5)


def test_the_sample_is_a_plausible_insurer(caplog):
    study = load_study("demo").variants["base"]
    with caplog.at_level(logging.WARNING):
        tables = ingest.run(study, {}, lambda *_: None)
    assert not caplog.text
    reserves = statutory_reserves(study, tables)
    assert 4e9 < reserves < 6e9
    assert book_equity(study, tables, reserves) / reserves == pytest.approx(0.02, abs=0.005)
    lines = tables["policies"].select("product", in_payment=pl.col("elapsed") >= pl.col("term")).unique()
    assert set(lines.rows()) == {("endowment", False), ("term", False), ("annuity", False), ("annuity", True)}


@pytest.mark.parametrize("table", ingest.TABLES.values())
def test_the_manual_names_every_column(table):
    manual = (Path(__file__).parents[3] / "docs/inputs.md").read_text(encoding="utf-8")
    assert not [column.name for column in table.columns if f"`{column.name}`" not in manual]
