import hashlib
import json
import re
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[3] / "docs" / "audit.md"


def file_hashes(study):
    return {hashlib.sha256(file.read_bytes()).hexdigest() for file in study.parent.iterdir()}


def test_a_cell_is_traced_to_articles_assumptions_and_files(zillmer, stored, finished):
    result = zillmer("trace", "latest", "s.25.01/r0220/c0100", "--variant", "regime_2027")
    scr = stored.table("figures").filter(variant="regime_2027", figure="scr")["value"].item()
    assert f"S.25.01/R0220/C0100 = {scr:,.0f}" in result.stdout
    assert re.search(r"scr_lapse_mass = .*Art 142\(6\)", result.stdout)
    for expected in (
        "lapse_mass.bel",
        "tax_rate = 0.3  [assumption]",
        "cost_of_capital = 0.0475",
        "paths=128",
    ):
        assert expected in result.stdout
    assert "[lapse.probit]" not in result.stdout  # which no stage of a valuation reads
    assert all(digest[:12] in result.stdout for digest in file_hashes(finished.study))


def test_depth_cuts_the_tree(zillmer, stored):
    shown = re.findall(r"\+- (\w+)", zillmer("trace", "latest", "solvency_ratio", "--depth", 1).stdout)
    assert shown == ["own_funds", "scr"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solvency_rato"], "did you mean solvency_ratio?"),
        (["S.25.01/R9990/C0100"], "no figure, filled cell or metric"),
        (["scr", "--variant", "regime_2072"], "regime_2027"),
    ],
)
def test_what_is_not_there_is_bad_input(zillmer, stored, arguments, message):
    result = zillmer("trace", "latest", *arguments)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr


def test_the_documented_query_reaches_every_file(zillmer, stored, finished):
    query = re.search(r"```sql\n(WITH RECURSIVE.*?)```", DOCS.read_text(), re.DOTALL)[1]
    rows = json.loads(zillmer("sql", query, "--format", "json").stdout)
    assert {row["sha256"] for row in rows} == file_hashes(finished.study)


def test_no_branch_ends_in_the_air(zillmer, stored):
    query = """SELECT DISTINCT kind FROM trace_edges e WHERE NOT EXISTS
        (FROM trace_edges WHERE variant = e.variant AND node = e.source)"""
    ends = json.loads(zillmer("sql", query, "--format", "json").stdout)
    assert {row["kind"] for row in ends} == {"assumption", "parameter", "file"}
