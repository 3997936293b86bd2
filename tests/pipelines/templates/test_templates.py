import csv
import io
import json
import zipfile
from xml.etree import ElementTree

import fastexcel
import polars as pl
import pytest

from engine.solvency.regimes import REGIMES
from pipelines.graph.calculation import calculate
from pipelines.study.load import load_study
from pipelines.templates import cells, identities
from pipelines.templates.layout import Block, Template, row
from warehouse.runs import list_runs

CODES = ["S.02.01", "S.12.01", "S.13.01", "S.23.01", "S.25.01", "S.26.01", "S.26.03", "S.26.06", "S.28.01"]
EVERYTHING = [
    "curve.va=0.002",
    "surplus_funds.enabled=true",
    "balance_sheet={other_assets=7e6, other_liabilities=1e5, foreseeable_dividends=2e5,"
    " subordinated_debt=2e6, subordinated_debt_tier1=3e6, subordinated_debt_tier3=4e5}",
    "solvency={unit_linked_provisions=9e6, unit_linked_expenses=5e4, transitional_deduction=6e5,"
    " premiums=8e6, premiums_year_before=5e6}",
    "solvency.given_charges={health={gross=3e5, net=1e5}, disability={gross=2e5},"
    " unit_linked_market={gross=4e5, net=3e5}, unit_linked_life={gross=1e5}}",
]


def by_name(table):
    return {"/".join(place): value for *place, value in table.rows()}


@pytest.fixture(scope="module")
def full(finished):
    """A study with every optional item."""
    return calculate(load_study(str(finished.study), EVERYTHING, ["base"]))["base"]


def test_cells_hold_what_the_study_and_its_files_say(full):
    found = by_name(full["qrt_cells"])
    assert sorted({name[:7] for name in found}) == CODES
    assert full["checks"].filter(pl.col("check_name").str.starts_with("qrt_")).height == 10
    expected = {
        "S.02.01/R0100/C0010": 9e6,
        "S.02.01/R0100/C0020": 8e6,
        "S.02.01/R0140/C0020": 114e6,
        "S.02.01/R0410/C0010": 3e6,
        "S.02.01/R0500/C0020": 125e6 + 9e6 + 7e6,
        "S.02.01/R0690/C0010": 9e6,
        "S.12.01/R0120/C0020": -6e5,
        "S.23.01/R0140/C0010": 5.4e6,
        "S.23.01/R0140/C0030": 3e6,
        "S.25.01/R0040/C0030": 1e5,
        "S.26.01/R0210/C0040": found["S.26.01/R0210/C0020"] - 0.39 * 9e6,  # Art 169
        "S.26.06/R0260/C0020": 0.04 * 8e6 + 0.04 * (8e6 - 1.2 * 5e6),  # Art 204(3)
        "S.28.01/R0350/C0070": 4e6,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected)
    assert found["S.13.01/R0020/C0030"] == full["cash_flows"].filter(year=2)["premiums"].item()
    assert "S.12.01/R0330/C0020" in found
    assert "S.12.01/R0340/C0020" not in found  # it would take a valuation without the VA
    # There is no property to stress.
    assert {name[-5:]: found[name] for name in found if "S.26.01/R0300" in name} == {"C0060": 0, "C0080": 0}


def test_an_error_in_any_cell_breaks_an_identity(full):
    table, figures = full["qrt_cells"], dict(full["figures"].select("figure", "value").rows())
    unnoticed = set()
    for place, (template, code, column, _) in enumerate(table.rows()):
        if template == "S.13.01" and code not in ("R0010", "R0330"):
            continue
        # Both ways, since a charge of 0 stays 0 if its loss only falls.
        errors = (error * (pl.int_range(pl.len()) == place) for error in (1e8, -1e8))
        wrong = (table.with_columns(pl.col("value") + error) for error in errors)
        checks = (identities.checks(each, REGIMES["2016"], figures.get, full["cash_flows"]) for each in wrong)
        if all(check.passed for some in checks for check in some):
            unnoticed.add((template, code, column))
    assert not unnoticed


def test_a_broken_identity_stops_the_run(zillmer, home, small_study, monkeypatch):
    wrong = Template("S.02.01", "", "", [Block("", {"C0020": ""}, [row("R0040", "", "scr")])])
    with monkeypatch.context() as patch:
        patch.setattr(cells, "TEMPLATES", (*cells.TEMPLATES, wrong))
        result = zillmer("run", small_study, "--variant", "base")
    assert result.returncode == 3
    assert "BV320 R0500/C0020" in result.stderr
    (run,) = list_runs(home)
    assert run.table("qrt_cells").is_empty()
    assert "it failed" in zillmer("export", run.run_id).stderr
    assert "no results to recompute" in zillmer("verify", run.run_id).stdout


def sheets(file):
    reader = fastexcel.read_excel(file)
    return {
        name: reader.load_sheet(name, header_row=None, dtypes="string").to_polars().rows()
        for name in reader.sheet_names
    }


def test_the_workbook_has_every_cell_under_its_codes(zillmer, finished, tmp_path):
    out = tmp_path / "new" / "templates.xlsx"
    result = zillmer(
        "export", "latest", "--out", out, "--variant", "regime_2027", "--home", finished.home.root
    )
    assert "not an XBRL filing" in result.stdout
    book, found = sheets(out), {}
    assert list(book) == [*CODES, "Provenance"]
    for template in CODES:
        assert "not an XBRL filing" in book[template][3][0]
        for _, code, *values in book[template]:
            if (values[0] or "").startswith("C0"):
                columns = values
            elif code:
                found |= {
                    f"{template}/{code}/{at}": float(v) for at, v in zip(columns, values, strict=True) if v
                }
    stored = finished.run.table("qrt_cells").filter(variant="regime_2027").drop("run_id", "variant")
    assert found == pytest.approx(by_name(stored))
    assert set(finished.run.table("input_files")["sha256"]) <= {line[1] for line in book["Provenance"]}
    assert zillmer("export", "latest", "--out", tmp_path, "--home", finished.home.root).returncode == 2


def test_users_text_stays_text_and_never_becomes_a_path(zillmer, home, small_study, tmp_path, monkeypatch):
    name, variant, point = "=1+1", "../../<script>'; drop table runs; --", "=2+2"
    markup = "<r><t>x</t></r>"
    text = small_study.read_text().replace('"small"', json.dumps(name))
    small_study.write_text(text.replace("regime_2027", json.dumps(variant)) + f"[variants.'{markup}']\n")
    policies = small_study.with_name("policies.csv")
    policies.write_text(policies.read_text().replace("old,", f"{point},"))
    (work := tmp_path / "work").mkdir()
    monkeypatch.chdir(work)
    assert zillmer("run", small_study, "--variant", variant, "--variant", markup).returncode == 0
    (run,) = list_runs(home)

    for chosen in (markup, variant):
        assert zillmer("export", "latest", "--variant", chosen).returncode == 0
        (out,) = work.iterdir()
        facts = {line[0]: line[1] for line in sheets(out)["Provenance"]}
        assert (out.name, facts["Study"], facts["Variant"]) == (f"templates-{run.run_id}.xlsx", name, chosen)
        with zipfile.ZipFile(out) as archive:
            parts = [ElementTree.fromstring(archive.read(part)) for part in archive.namelist()]
        assert not any(part.findall(".//{*}f") or part.findall(".//{*}hyperlink") for part in parts)

    for command in (["explain", "latest", 0], ["trace", "latest", "scr"], ["diff", "latest", "latest"]):
        assert variant in zillmer(*command, "--variant", variant).stdout
    rows = zillmer(
        "sql", "SELECT DISTINCT variant, id FROM path_points ORDER BY id", "--format", "csv"
    ).stdout
    assert list(csv.reader(io.StringIO(rows)))[1] == [variant, f"'{point}"]
    assert not [path for path in tmp_path.rglob("*") if "script" in path.name or "+" in path.name]
