"""Slips that span files, sizes past the limits, and downloads as people save them again."""

import io
from datetime import date

import polars as pl
import pytest
import xlsxwriter

from pipelines.errors import InputError
from pipelines.readers.publishers import Hints, read_download
from pipelines.readers.source import Source
from pipelines.stages import ingest
from pipelines.study.load import load_study
from tests import books, inputs
from tests.pipelines.readers.test_eiopa import workbook as eiopa_workbook


@pytest.mark.parametrize(
    ("setting", "limit"),
    [
        ("scenarios.paths=1e12", "10000000"),
        ("lapse.search_paths=10000001", "10000000"),
        ("risk_margin.paths=10000001", "10000000"),
        ("output.paths=1000000", "4096"),
        ("forecast.years=1000000", "100"),
    ],
)
def test_a_size_past_its_limit_is_refused_before_any_table_is_read(
    zillmer, home, small_study, setting, limit
):
    small_study.with_name("policies.csv").unlink()
    result = zillmer("run", small_study, "--set", setting)
    assert result.returncode == 2
    assert result.stderr.endswith(f"should be less than or equal to {limit}\n")
    assert not home.root.exists()


def rescaled(study, file, factor, *columns):
    path = study.with_name(file)
    pl.read_csv(path).with_columns(pl.col(*columns) * factor).write_csv(path)


def test_assets_in_thousands_are_refused_until_the_study_vouches_for_them(zillmer, small_study):
    rescaled(small_study, "assets.csv", 1e-3, "book_value", "market_value", "nominal")
    result = zillmer("check", small_study)
    assert result.returncode == 2
    assert "assets.csv, at book_value: assets of 125,000 are out of proportion" in result.stderr

    study = books.study(small_study)
    reserves = books.statutory_reserves(study, ingest.read_inputs(study, books.quiet))
    assert (
        zillmer("check", small_study, "--set", f"balance_sheet.equity={125_000 - reserves}").returncode == 0
    )


@pytest.mark.parametrize(
    ("change", "settings", "words"),
    [
        (("policies.csv", 1, "count"), (), None),
        (("policies.csv", 1e-3, "count"), (), "assets of 125,000,000 are out of proportion"),
        (("assets.csv", 1e-3, "market_value"), (), "book value of 11,000,000 and a market value of 12,000"),
        (("policies.csv", 1, "count"), ("--set", "balance_sheet.free_rfb=3.5"), "free_rfb is only 3.5"),
    ],
)
def test_other_slips_of_unit_get_a_warning(zillmer, small_study, change, settings, words):
    rescaled(small_study, *change)
    result = zillmer("check", small_study, *settings)
    assert result.returncode == 0
    assert words in result.stderr if words else result.stderr == ""


def test_amounts_per_unit_are_scaled_only_on_request(tmp_path):
    assets = "id,kind,book_value,market_value,nominal,coupon,maturity,units\n"
    assets += "B,covered_bond,99,94,100,0.03,2030,120\n"
    mapping, amounts = "files.columns.assets.scale_by=units", ("book_value", "market_value", "nominal")
    for keys, expected in (((), (99, 94, 100)), ((mapping,), (11_880, 11_280, 12_000))):
        assert inputs.read(tmp_path, *keys, assets=assets)["assets"].select(amounts).row(0) == expected
    for slip in ("", "0"):
        assert inputs.only_fault(tmp_path, mapping, assets=assets.replace("120", slip)).column == "units"


def test_a_published_list_of_bonds_by_unit_needs_only_a_mapping(tmp_path, shared_data):
    own = 'book_value="Notional_Amount",nominal="Notional_Amount",market_value="Market_Price"'
    bonds = inputs.read(
        tmp_path,
        f'files.columns.assets={{{own},scale_by="Units"}}',
        "valuation_date=2021-12-31",
        assets=(shared_data / "portfolios/Bond_Portfolio.csv").read_bytes(),
    )["assets"]
    third = bonds.select("id", "nominal", "market_value", "maturity").row(2)
    assert (bonds.height, third) == (33, ("31", 10_000, 9600, date(2025, 12, 3)))


@pytest.mark.parametrize(("system", "serial"), [("1900", "38426"), ("1900", "38426.5"), ("1904", "36964")])
def test_a_serial_number_is_a_date_once_the_study_says_so(tmp_path, system, serial):
    """Excel shows 15 March 2005 as 38426."""
    policies = inputs.changed(inputs.POLICIES, 2, start=serial)
    assert "files.date_system" in inputs.only_fault(tmp_path, policies=policies).cause
    starts = inputs.read(tmp_path, f"files.date_system={system}", policies=policies)["policies"]["start"]
    assert starts.to_list() == [date(2005, 3, 15), date(2019, 11, 1), date(1998, 1, 1)]


def series(content):
    data = content.encode() if isinstance(content, str) else content
    return read_download(Source.of("download.csv", data), Hints()).observations


PRICES = "Date,Open,High,Low,Close\n2024-01-02,1,3,1,2.5\n2024-01-03,1,3,1,2.25\n"
FRED = "observation_date,DGS10\n2024-01-02,3.95\n"
LONG = "date,series,value,unit\n2024-01-02,My fund,101.5,index\n2024-01-03,My fund,102,index\n"


@pytest.mark.parametrize(
    ("clean", "saved"),
    [
        (PRICES, "Exported by me\n\n" + PRICES),
        (PRICES, "sep=,\n" + PRICES),
        (FRED, FRED.lower()),
        (FRED, "observation_date,DGS10,Remarks\n2024-01-02,3.95,checked\n"),
        (LONG, LONG.replace(" ", "\u00a0", 1)),
        (LONG, LONG.replace("index", "INDEX", 1)),
        (LONG, LONG.replace("unit", "unit,origin").replace("index", "index,vendor")),
    ],
)
def test_a_download_that_was_saved_again_gives_the_same_series(clean, saved):
    assert series(saved).equals(series(clean))


def test_a_broken_formula_in_a_series_is_not_a_missing_value(tmp_path):
    def saved(error):
        rows = [["date", "rate (%)"], ["2024-01-02", ("=A1", error)], ["2024-01-03", 2.5]]
        return inputs.workbook(tmp_path, data=rows)

    with pytest.raises(InputError, match=r"row 4, .* '#DIV/0!' is not a number"):
        series(saved("#DIV/0!"))
    assert series(saved("#N/A"))["value"].to_list() == [0.025]


def test_serial_numbers_in_a_download_are_named_as_such():
    with pytest.raises(InputError, match="serial number"):
        series(FRED.replace("2024-01-02", "45293"))


def test_a_stray_cell_far_away_is_refused_in_downloads_and_in_eiopas_workbook(tmp_path):
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row("A1", ["date", "value"])
        sheet.write("XFD1048576", 1)
    with pytest.raises(InputError, match="16,384 columns"):
        series(content.getvalue())
    assert "16,384 columns" in inputs.only_fault(tmp_path, curve=eiopa_workbook({"XFD1048576": 1})).cause


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [(b"C4", b"C9999999", "9,999,999 rows"), (b"C4", b"CCCCCCC4", "damaged"), (b"4", b"99999999", "damaged")],
)
def test_a_cell_or_row_out_of_place_in_the_middle_of_a_sheet_is_refused(tmp_path, old, new, cause):
    book = inputs.workbook(tmp_path, policies=[line.split(",") for line in inputs.POLICIES.splitlines()])
    damaged = inputs.with_sheet(book, inputs.sheet_of(book).replace(b' r="%b"' % old, b' r="%b"' % new))
    assert cause in inputs.only_fault(tmp_path, policies=damaged).cause


@pytest.mark.parametrize("value", ["[" * 5000, "9" * 5000], ids=["nested", "long"])
def test_a_value_that_overwhelms_the_toml_parser_is_refused(tmp_path, value):
    (tmp_path / "study.toml").write_text(f"name = {value}")
    with pytest.raises(InputError, match="not valid TOML"):
        load_study(str(tmp_path))
    with pytest.raises(InputError, match="paths"):
        load_study("demo", [f"scenarios.paths={value}"])
