"""Why the numbers can be believed, and where they came from."""

import json
from collections.abc import Iterator
from pathlib import PureWindowsPath

import polars as pl

from pipelines.report.blocks import Block, Cell, Notes, Row, Section, Table, Text
from pipelines.report.results import Results

VERDICTS = {"holds": "good", "fails": "alarm"}


def failure(results: Results) -> Section:
    reasons = [line.strip() for line in results.run.record["error"].splitlines() if line.strip()]
    lead = Text("This run failed, so it has no results. No figure from it may be used.", "lead alarm")
    return Section("The answer", [lead, Notes("Why it stopped", reasons), *results.cautions()])


def checks(results: Results) -> Section:
    table = results.table("checks")
    missed, passed = table.filter(~pl.col("passed")).sort("severity"), table.filter("passed")
    # Checks of one name can be many. The one that came nearest to its limit stands for them.
    used = (pl.col("value").abs() / pl.col("tolerance")).fill_nan(0).fill_null(0)
    nearest = passed.group_by("check_name", maintain_order=True).agg(pl.all().get(used.arg_max()))
    schemas = pl.col("check_name").str.starts_with("schema_")
    rows = [
        Row(
            [
                check["check_name"],
                _result(check["passed"], check["severity"]),
                _number(check["value"]),
                _number(check["tolerance"]),
                Cell(_in_variant(results, check["variant"], check["detail"] or ""), style="detail"),
            ]
        )
        for part in (missed, nearest.filter(~schemas))
        for check in part.iter_rows(named=True)
    ]
    failures = missed["severity"].null_count()
    summary = (
        f"Of {table.height} checks, {passed.height} passed, {missed.height - failures} warned and {failures} "
        f"failed. One failure stops a run. Not listed are {passed.filter(schemas).height} passed checks of "
        "the tables' types and ranges. A check that several variants passed shows the one nearest its limit."
    )
    header = ["Check", "Result", "Value", "Limit", "What was measured"]
    return Section(
        "Checks", [Text(summary), Table("", header, rows, words=(0, 1, 4))] if table.height else []
    )


def replication(results: Results) -> Section:
    table = results.table("replication")
    rows = [
        Row(
            [
                _in_variant(results, row["variant"], row["figure"]),
                *(_number(row[column], 5) for column in ("published", "independent", "ours", "tolerance")),
                Cell(row["status"].replace("_", " "), style=VERDICTS.get(row["status"], "")),
                row["basis"].replace("_", " "),
            ]
        )
        for row in table.iter_rows(named=True)
    ]
    header = ["Figure", "Published", "Independent", "Ours", "Tolerance", "Verdict", "Basis"]
    note = "A figure that was used to fit the inputs which the paper leaves out proves little by agreeing."
    return Section("Against the paper", [Table("", header, rows, note, (0, 4, 5))] if rows else [])


def provenance(results: Results) -> Section:
    return Section("Provenance", _provenance(results))


def _provenance(results: Results) -> Iterator[Block]:
    record = results.run.record
    settings = dict(results.rows("settings").select("key", "value").iter_rows())
    paths, sampling, seed = (
        json.loads(settings[f"scenarios.{key}"]) for key in ("paths", "sampling", "seed")
    )
    facts: dict[str, str | Cell] = {
        "Run": record["run_id"],
        "Started": f"{record['started_at'][:19]} UTC, and took {record['seconds']:.0f} s",
        "Scenarios": _in_variant(
            results, results.first, f"{paths:,} paths, {sampling} sampling, seed {seed}"
        ),
        "Set for this run": "; ".join(results.run.manifest.get("request", {}).get("overrides", ())),
        "Zillmer": record["version"],
        "Libraries": ", ".join(f"{name} {found}" for name, found in json.loads(record["libraries"]).items()),
        "Code, SHA-256": Cell(record["code_sha256"], style="hash"),
        "Inputs, SHA-256": Cell(record["inputs_sha256"], style="hash"),
    }
    yield Table("", [], [Row([label, fact]) for label, fact in facts.items() if fact], words=(0, 1))

    files = results.table("lineage").filter(kind="file").select("name", "path", "sha256")
    rows = [
        # A Windows path splits at either kind of slash.
        Row([name, PureWindowsPath(path or "").name, Cell(digest, style="hash")])
        for name, path, digest in files.unique(maintain_order=True).iter_rows()
    ]
    note = f"The run keeps a copy of each. To compute it again from those: zillmer verify {record['run_id']}"
    yield Table("Input files", ["Input", "File", "SHA-256"], rows, note, words=(0, 1, 2))

    parameters = results.rows("parameters").select("parameter", "value", "std_error", "source")
    rows = [
        Row([name, Cell(_number(value, 5), _number(error)), Cell(source, style="detail")])
        for name, value, error, source in parameters.iter_rows()
    ]
    yield Table(
        results.titled("Parameters", amounts=False), ["Parameter", "Value", "Source"], rows, words=(0, 2)
    )


def _result(passed: bool, severity: str | None) -> Cell:
    return Cell("passed", style="good") if passed else Cell(severity or "FAILED", style="alarm")


def _in_variant(results: Results, variant: str, text: str) -> str:
    return f"{text} ({variant})" if len(results.variants) > 1 else text


def _number(value: float | None, digits: int = 3) -> str:
    return "" if value is None else f"{value:,.0f}" if 1e3 <= abs(value) < 1e15 else f"{value:z.{digits}g}"
