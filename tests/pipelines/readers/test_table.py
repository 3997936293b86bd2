"""Files as people save them give the same table, or a message that says what to do."""

import contextlib
import io
import zipfile
from datetime import date
from pathlib import Path

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from pipelines.errors import InputError
from pipelines.readers import limits
from pipelines.readers.assets import ASSETS as ASSET_TABLE
from pipelines.readers.source import Source
from pipelines.readers.table import Column, Day, Layout, Number, Table, Text, read_table
from tests.inputs import ASSETS, POLICIES, changed, faults, only_fault, read, workbook

GERMAN = """\
Bestand zum 31.12.2025;;;

Nr;Produkt;Geschlecht;Eintrittsalter;Beginn;Laufzeit (Jahre);Anzahl;Versicherungssumme;Rechnungszins;\
Zillmersatz in ‰;region
P1;Kapitallebensversicherung;m;40;15.03.2005;25;1.200;50.000,50 €;2,75 %;40;Süd
;;;;;;;;;;
P2 ; Risiko ;w;35;1.11.2019;20;3,5;120.000;0,9%;25;Nord
P3;RENTE;weiblich;45;1998;20;80;2.400;0,04;40;süd
Summe;;;;;;1.283,5;;;;
Quelle: eigene Daten
"""
TYPED = pl.read_csv(POLICIES.encode(), try_parse_dates=True)
SMALL = Table(
    (
        Column("id", Text()),
        Column("amount", Number(-1e15, 1e15), required=False),
        Column("day", Day((1, 1)), required=False),
    ),
    key="id",
)


def small(content, **layout):
    data = content.encode() if isinstance(content, str) else content
    return read_table(Source.of("small.csv", data), SMALL, Layout("assets", **layout))


def parquet(frame):
    frame.write_parquet(buffer := io.BytesIO())
    return buffer.getvalue()


SAVED = {
    "german excel": lambda _: GERMAN.replace("\n", "\r\n").encode("cp1252"),
    "byte-order mark": lambda _: POLICIES.encode("utf-8-sig"),
    "unicode text": lambda _: POLICIES.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": lambda _: POLICIES.encode("utf-16-le"),
    "two encodings": lambda _: POLICIES.encode().replace("ü".encode(), b"\xfc", 1),
    "old mac": lambda _: POLICIES.replace("\n", "\r"),
    "separator line": lambda _: "sep=|\n" + POLICIES.replace(",", "|"),
    "all quoted": lambda _: TYPED.write_csv(quote_style="always"),
    "spaces around quotes": lambda _: TYPED.write_csv(quote_style="always").replace(",", " , "),
    "other order": lambda _: TYPED.select(TYPED.columns[::-1]).write_csv(),
    "header again": lambda _: POLICIES.replace("P2", POLICIES.split("\n")[0] + "\nP2"),
    "parquet": lambda _: parquet(TYPED.cast({"technical_rate": pl.Float32, "sex": pl.Categorical})),
    "xlsx": lambda folder: workbook(folder, notes=[["read me"]], data=[TYPED.columns, *TYPED.rows()]),
    "xlsx of text": lambda folder: workbook(folder, data=[line.split(";") for line in GERMAN.split("\n")]),
}


@pytest.mark.parametrize("way", SAVED)
def test_any_way_of_saving_gives_the_same_policies(tmp_path, way):
    clean, other = read(tmp_path), read(tmp_path, policies=SAVED[way](tmp_path))
    for name in ("policies", "tags"):
        tables = (each[name].drop("source_row", strict=False) for each in (clean, other))
        assert_frame_equal(*tables, check_exact=True)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1.234.567", 1234567),
        ("1\u202f234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("0,123", 0.123),
        ("2.176%", 0.02176),
        ("14 bp", 0.0014),
        ("\u22120,5", -0.5),
        ("(250)", -250),
        ("1,5E-03", 0.0015),
        ("EUR 12", 12),
    ],
)
def test_numbers(text, value):
    assert small(f"id;amount\nA;{text}").values["amount"].item() == value


@pytest.mark.parametrize(
    "text", ["NaN", "inf", "1e999", "#DIV/0!", "1.23.4", "12,34,5", "1 2", "1_000", "ca. 5"]
)
def test_what_is_not_a_number(text):
    (fault,) = small(f"id;amount\nA;{text}").faults
    assert (fault.row, fault.column, fault.cause) == (2, "amount", f"{text!r} is not a number")


@given(st.integers(-(10**12), 10**12), st.booleans())
def test_amounts_survive_either_convention(cents, german):
    text = f"{cents / 100:,.2f}"
    text = text.translate(str.maketrans(",.", ".,")) if german else text
    assert small(f"id;amount\nA;{text}").values["amount"].item() == cents / 100


def test_a_doubtful_number_is_settled_by_the_file_or_the_study_and_never_guessed():
    doubtful = "id;amount\nA;1.234\n"
    assert "files.decimal" in small(doubtful).faults[0].cause
    assert "files.decimal" in small(doubtful + "B;0,5\nC;0.5").faults[0].cause
    assert small(doubtful, decimal="comma").values["amount"][0] == 1234
    assert small(doubtful + "B;0,5").values["amount"][0] == 1234
    assert small(doubtful + "B;0.5").values["amount"][0] == 1.234
    plain = small(doubtful.replace(";", ","))
    assert (plain.values["amount"][0], plain.faults) == (1.234, [])


@pytest.mark.parametrize(
    "text",
    ["2031-03-14", "14.3.2031", "20310314", "14/03/2031", "3/14/2031", "14-Mar-2031", "14. März 2031",
     "March 14, 2031", "2031-03-14T00:00:00"],
)  # fmt: skip
def test_dates(text):
    assert small(f"id;day\nA;{text}").values["day"].item() == date(2031, 3, 14)


@pytest.mark.parametrize("text", ["31.02.2031", "14.03.31", "47921", "soon"])
def test_what_is_not_a_date(text):
    assert "is not a date" in small(f"id;day\nA;{text}").faults[0].cause


def test_a_doubtful_date_is_settled_by_the_file_or_the_study_and_never_guessed():
    doubtful = "id,day\nA,01/02/2024\n"
    assert "files.date_order" in small(doubtful).faults[0].cause
    assert small(doubtful, date_order="month_first").values["day"][0] == date(2024, 1, 2)
    assert small(doubtful + "B,13/02/2024").values["day"][0] == date(2024, 2, 1)


def test_excels_accounting_format_shows_zero_as_a_dash():
    rows = small("id;amount\nA; 1.200,50 € \nB; -   € \nC;- 3,00 €\nD;€ -")
    assert (rows.values["amount"].to_list(), rows.faults) == ([1200.5, 0, -3, 0], [])
    assert "is not a number" in small("id;amount\nA;1\nB;-").faults[0].cause


def test_units_in_headings(tmp_path):
    assert small("id,amount (TEUR)\nA,1.5").values["amount"].item() == 1500
    fault = only_fault(tmp_path, policies=POLICIES.replace("technical_rate", "technical_rate (%)"))
    assert "could be decimals" in fault.cause


def test_units_in_a_row_below_the_headings():
    for unit, amount in (("TEUR", 1500), ("[in Mio. €]", 1.5e6), ("€", 1.5), ("-", 1.5)):
        rows = small(f"id,amount\n-,{unit}\nA,1.5")
        assert (rows.values["amount"].to_list(), rows.faults) == ([amount], [])
    for header, unit in (("amount", "TUSD"), ("amount", "?"), ("amount (TEUR)", "EUR")):
        assert small(f"id,{header}\n-,{unit}\nA,1.5").faults[0].row == 2


def test_rows_count_as_in_an_editor(tmp_path):
    assert small("\n\ntitle\nid,amount\n\nA,x").faults[0].row == 6
    assert small('id,amount,note\nA,1,"two\nlines"\nB,x,5" pipe').faults[0].row == 4
    assert small(workbook(tmp_path, data=[["id", "amount"], [], ["A", "x"]])).faults[0].row == 5
    assert small(parquet(pl.DataFrame({"id": ["A", "B"], "amount": [1.0, float("nan")]}))).faults[0].row == 2


def test_a_row_that_slipped_is_refused():
    (fault,) = small("id,amount\nA,1\nB,2,5").faults
    assert (fault.row, fault.column) == (3, "3")
    with pytest.raises(InputError, match="row 3: a quote"):
        small('id,amount\nA,1\n"B,2\nC,3')


def test_a_workbook_keeps_every_digit_and_tells_text_from_numbers(tmp_path):
    cells = [1.234567890123e-7, 1.234, "50.000", "0,5", 123456789012.25]
    rows = small(workbook(tmp_path, data=[["id", "amount"], *enumerate(cells)])).values
    assert rows["amount"].to_list() == [1.234567890123e-7, 1.234, 50000, 0.5, 123456789012.25]
    assert rows["id"].to_list() == list("01234")


def test_a_broken_formula_is_not_an_empty_cell(tmp_path):
    cells = [("=1/0", "#DIV/0!"), ("=1+1", 2), ("=NA()", "#N/A"), ("=2+2", "")]
    rows = small(workbook(tmp_path, data=[["id", "amount"], *enumerate(cells)]))
    assert [fault.row for fault in rows.faults] == [4, 6, 7]


def test_sheets(tmp_path):
    book = workbook(tmp_path, old=[["id"], ["A"]], new=[["id"], ["B"]])
    with pytest.raises(InputError, match=r"files\.sheets\.assets"):
        small(book)
    with pytest.raises(InputError, match="did you mean new"):
        small(book, sheet="neww")
    assert small(book, sheet="New").values["id"].item() == "B"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (POLICIES.split("\n")[0], "no rows"),
        ("a,b\n1,2", "no header"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"PAR1 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0", "save it as plain xlsx"),
    ],
)
def test_files_without_a_table(tmp_path, content, cause):
    fault = only_fault(tmp_path, policies=content)
    assert fault.file == "policies.csv"
    assert cause in fault.cause


def test_a_parquet_file_that_would_abort_polars_is_refused_quietly(tmp_path, capfd):
    """The test's policies with one byte changed, for which Polars 2.2 asks for 2^61 bytes of memory."""
    content = Path(__file__).with_name("corrupt.parquet").read_bytes()
    assert "is damaged" in only_fault(tmp_path, policies=content).cause
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("limit", ["UNPACKED_BYTES", "ROWS", "COLUMNS", "CELLS"])
def test_limits(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 2)
    rows = [["id", "amount", limit], *([number, 1, 1] for number in range(3))]
    files = [workbook(tmp_path, data=rows)]
    if limit != "UNPACKED_BYTES":
        frame = pl.DataFrame(rows[1:], rows[0], orient="row")
        files += [frame.write_csv(), parquet(frame)]
    for content in files:
        with pytest.raises(InputError, match="the limit is 2"):
            small(content)


def test_a_large_file_is_refused_unread(tmp_path):
    (tmp_path / "big").write_bytes(b"123")
    with pytest.raises(InputError, match="the limit is 2"):
        Source.read(tmp_path / "big", limit=2)


def test_a_stray_cell_far_away_is_refused_before_the_sheet_is_loaded(tmp_path):
    book, stray = zipfile.ZipFile(io.BytesIO(workbook(tmp_path, data=[["id"], [1]]))), io.BytesIO()
    with zipfile.ZipFile(stray, "w") as archive:
        for name in book.namelist():
            archive.writestr(name, book.read(name).replace(b'"B4"', b'"XFD9"'))
    with pytest.raises(InputError, match="16,384 columns"):
        small(stray.getvalue())


def test_a_fault_in_many_rows_is_listed_and_then_counted():
    listed = small("id,amount\n" + "".join(f"{number},x\n" for number in range(130))).faults
    assert len(listed) == limits.LISTED_ROWS + 1
    assert listed[-1].cause == "30 more rows have the fault of row 2"


def test_two_headings_for_one_column_need_a_choice(tmp_path):
    both = changed(POLICIES.replace("technical_rate", "Garantiezins"), 2, Rechnungszins=0.01)
    assert "files.columns.policies.technical_rate" in only_fault(tmp_path, policies=both).cause
    tables = read(tmp_path, "files.columns.policies.technical_rate=garantiezins", policies=both)
    assert tables["policies"]["technical_rate"][0] == 0.0275


def test_own_codes_and_mistakes_in_a_mapping(tmp_path):
    coded = POLICIES.replace(",M,", ",1,").replace(",F,", ",2,")
    tables = read(tmp_path, 'files.values.policies.sex={1="M",2="w"}', policies=coded)
    assert tables["policies"]["sex"].to_list() == ["M", "F", "F"]
    assert "did you mean count" in only_fault(tmp_path, "files.columns.policies.cuont=x").cause
    assert "the header lacks" in faults(tmp_path, "files.columns.policies.beta=x")[0].cause
    assert "cannot give 'X'" in only_fault(tmp_path, 'files.values.policies.sex={1="X"}').cause


def test_a_file_is_parsed_once_and_its_faults_are_not_shared():
    first, second = small("id\nonce"), small("id\nonce")
    first.refuse(pl.lit(True), "id", "planted")
    assert first.values is second.values
    assert not small("id\nonce").faults


@given(
    st.lists(st.tuples(st.integers(0, len(ASSETS)), st.text(',;"\n\t.%-{} 09e\\', max_size=3)), max_size=6)
)
def test_damage_is_read_or_refused_but_never_crashes(edits):
    text = ASSETS
    for place, insert in edits:
        text = text[:place] + insert + text[place + 1 :]
    with contextlib.suppress(InputError):
        rows = read_table(Source.of("assets.csv", text.encode()), ASSET_TABLE, Layout("assets"))
        assert rows.faults or not rows.values["book_value"].has_nulls()
