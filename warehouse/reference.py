"""The reference of all tables, as Markdown: python -m warehouse.reference > docs/tables.md"""

from collections.abc import Iterator

from warehouse.tables import all_tables, all_views
from warehouse.tables.spec import Table, View

INTRODUCTION = """# Tables

Generated from `warehouse/tables/` by `python -m warehouse.reference > docs/tables.md`. The same texts are the
comments in the database. [The warehouse](warehouse.md) explains how to query it.
"""
LEADING = {
    "variant": "Starts with `run_id` and `variant`; `latest_{name}` has the newest rows.",
    "run": "Starts with `run_id`.",
    "home": "Belongs to no run.",
}


def reference() -> str:
    described: dict[str, Table | View] = {**all_tables(), **all_views()}
    contents = ", ".join(f"[{name}](#{name})" for name in sorted(described))
    sections = ("\n".join(_section(described[name])) for name in sorted(described))
    return "\n".join([INTRODUCTION, contents, *sections])


def _section(item: Table | View) -> Iterator[str]:
    note = LEADING[item.scope].format(name=item.name) if isinstance(item, Table) else "A view."
    yield f"\n## {item.name}\n\n{item.comment} {note}\n"
    yield "| Column | Type | Meaning | Unit |\n|---|---|---|---|"
    for column in item.columns:
        choices = f" One of {', '.join(f'`{choice}`' for choice in column.among)}." if column.among else ""
        kind = column.type.lower() + (", or null" if column.nullable else "")
        yield f"| `{column.name}` | {kind} | {column.meaning}{choices} | {column.unit} |"


if __name__ == "__main__":
    print(reference())
