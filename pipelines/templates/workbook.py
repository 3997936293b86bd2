"""The templates of one variant as a workbook: a sheet for each, and one of provenance."""

import io
import json
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

import polars as pl
import xlsxwriter  # type: ignore[import-untyped]

from pipelines.templates.cells import TEMPLATES
from pipelines.templates.layout import Template
from warehouse.runs import RunFolder

NOT_A_FILING = "This is not an XBRL filing. It is a working copy of the templates, with EIOPA's codes."
INK, PALE, RULE = "#1F3A5F", "#F1F3F6", "#C9D1DB"
STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14, "font_color": INK},
    "note": {"font_color": "#555F6B"},
    "head": {"bold": True, "font_color": "white", "bg_color": INK, "text_wrap": True, "valign": "vcenter"},
    "line": {"bottom": 1, "bottom_color": RULE},
    "code": {"font_color": "#555F6B", "bg_color": PALE, "align": "center"},
    "right": {"align": "right"},
    "total": {"bold": True},
    "blank": {"bg_color": PALE},
    "amount": {"num_format": "#,##0"},
    "ratio": {"num_format": "0.0%"},
}

Section = tuple[Sequence[str], Sequence[Sequence[object]]]  # headings and rows


class Sheet:
    """Written from the top down."""

    def __init__(self, book: xlsxwriter.Workbook, name: str, widths: Sequence[int], *opening: str) -> None:
        self.book, self.page, self.line = book, book.add_worksheet(name), 0
        self.page.hide_gridlines(2)
        self.page.set_paper(9)  # A4
        self.page.set_landscape()
        self.page.fit_to_pages(1, 0)
        self.page.set_footer("&L&A&RPage &P of &N")
        for column, width in enumerate(widths):
            self.page.set_column(column, column, width)
        for text in opening:
            self.put(0, text, "note" if self.line else "title")
            self.line += 1

    def put(self, column: int, value: object, *styles: str, indent: int = 0) -> None:
        """Text is never taken for a formula, a link or a number."""
        keys = {key: setting for style in styles for key, setting in STYLES[style].items()}
        style = self.book.add_format(keys | {"indent": indent})
        if value is None:
            self.page.write_blank(self.line, column, None, style)
        elif isinstance(value, float):
            self.page.write_number(self.line, column, value, style)
        elif (text := str(value)).startswith("<r>"):
            # In one piece, the library would pass it into the file as markup.
            self.page.write_rich_string(self.line, column, text[0], text[1], text[2:], style)
        else:
            self.page.write_string(self.line, column, text, style)


def workbook(run: RunFolder, variant: str, filing: Mapping[str, Any] | None) -> bytes:
    record = run.record
    rows = run.table("qrt_cells").filter(variant=variant).drop("run_id", "variant").iter_rows()
    cells = {(template, row, column): value for template, row, column, value in rows}
    currency = json.loads(run.table("settings").filter(variant=variant, key="curve.currency")["value"][0])
    subject = f"{record['study']}, variant {variant}, at {record['valuation_date']}. Amounts in {currency}."
    with xlsxwriter.Workbook(content := io.BytesIO(), {"in_memory": True}) as book:
        created = datetime.fromisoformat(record["started_at"])
        book.set_properties({"title": "Solvency II reporting templates", "created": created})
        for template in TEMPLATES:
            opening = f"{template.code} {template.title}", subject, template.note, NOT_A_FILING
            _fill(Sheet(book, template.code, [54, 9, *[18] * 7], *opening), template, cells)
        sheet = Sheet(book, "Provenance", [44, 68, 68], "Provenance", subject, NOT_A_FILING)
        for headings, lines in _provenance(run, variant, filing):
            sheet.line += 1
            for place, values in enumerate([headings, *lines]):
                for column, value in enumerate(values):
                    sheet.put(column, value, "line" if place else "head")
                sheet.line += 1
    return content.getvalue()


def _fill(sheet: Sheet, template: Template, cells: Mapping[tuple[str, str, str], float]) -> None:
    for block in template.blocks:
        sheet.line += 1
        sheet.page.set_row(sheet.line, 16 * (1 + max(map(len, block.columns.values())) // 18))
        sheet.put(0, block.title, "head")
        sheet.put(1, None, "head")
        for column, heading in enumerate(block.columns.values(), start=2):
            sheet.put(column, heading, "head", "right")
        sheet.line += 1
        for column, code in enumerate([None, None, *block.columns]):
            sheet.put(column, code, "code", "right")
        sheet.line += 1
        for row in block.rows:
            styles = ["line", *["total"] * row.total]
            label = row.label.lstrip()
            sheet.put(0, label, *styles, indent=(len(row.label) - len(label)) // 2)
            sheet.put(1, row.code, "line", "code")
            for column, code in enumerate(block.columns, start=2):
                value = cells.get((template.code, row.code, code))
                kind = "blank" if value is None else "ratio" if row.ratio else "amount"
                sheet.put(column, value, *styles, kind)
            sheet.line += 1


def _provenance(run: RunFolder, variant: str, filing: Mapping[str, Any] | None) -> Iterator[Section]:
    def own(table: str) -> pl.DataFrame:
        return run.table(table).filter(variant=variant)

    record = run.record
    facts = {
        "Run": run.run_id,
        "Study": record["study"],
        "Variant": variant,
        "Valuation date": record["valuation_date"],
        "Regime": own("variants")["regime"][0],
        "Started, UTC": record["started_at"].partition(".")[0],
        "Marked as filed, UTC": f"{filing['filed_at']:%Y-%m-%d %H:%M:%S} {filing['note']}"
        if filing
        else "no",
        "Zillmer": record["version"],
        "SHA-256 of the code": record["code_sha256"],
        "SHA-256 of the inputs": record["inputs_sha256"],
        "To reproduce": f"zillmer verify {run.run_id}",
    }
    yield ("Run", ""), list(facts.items())
    yield (
        ("Input", "SHA-256", "File"),
        own("lineage").filter(kind="file").select("name", "sha256", "path").rows(),
    )
    yield ("Library", "Version"), list(json.loads(record["libraries"]).items())
    verdict = pl.when("passed").then(pl.lit("passed")).otherwise(pl.lit("warning"))  # or the run had stopped
    yield ("Check", "Result", "Detail"), own("checks").select("check_name", verdict, "detail").rows()
    if warnings := own("warnings").select("asset", "message").rows():
        yield ("Stage", "Warning"), warnings
    settings = own("settings").filter(~pl.col("key").str.starts_with("forecast."))
    yield ("Study key", "Value"), settings.select("key", "value").rows()
