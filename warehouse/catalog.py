"""The tables, views and comments inside the database.

Rows live in the schema `published`. The schema `main` has a view of each table, and belongs to the analysts
otherwise: an object of theirs is never replaced, even if a later version wants its name.
"""

import glob
import hashlib
import json
import logging
import re
from collections.abc import Iterable, Iterator, Sequence

from duckdb import DuckDBPyConnection

from warehouse.home import FORMAT, Home, require_format
from warehouse.tables import all_tables, all_views
from warehouse.tables.provenance import SUCCEEDED
from warehouse.tables.spec import STUDY, VALUATION_DATE, Column, Table, View, text

log = logging.getLogger("zillmer")

SCHEMA = "published"
STATE = Table(
    "warehouse_state",
    "The format of this file, and what its views were made for.",
    (text("key", "format, layout or views."), text("value", "Its value.")),
    scope="home",
)
NEWEST = f"""
    SELECT study, valuation_date, variant, arg_max(run_id, (started_at, run_id)) AS run_id
    FROM {SCHEMA}.runs JOIN {SCHEMA}.variants USING (run_id) WHERE status = '{SUCCEEDED}'
    GROUP BY study, valuation_date, variant"""


def indexed_tables() -> list[Table]:
    """Those whose rows are copied into the database."""
    return [table for table in all_tables().values() if not table.pattern]


def is_current(connection: DuckDBPyConnection, home: Home) -> bool:
    """Whether the views are those of this code and of this place on the disk."""
    return _state(connection, home).get("layout") == _layout(_views(home))


def update(connection: DuckDBPyConnection, home: Home, afresh: bool) -> None:
    """Add what is missing. No row is lost, unless the tables are to be made afresh."""
    state, views = _state(connection, home), _views(home)
    if state.get("layout") == _layout(views) and not afresh:
        return
    present = _columns(connection)
    statements = [f"CREATE SCHEMA IF NOT EXISTS {SCHEMA}"]
    for table in (STATE, *indexed_tables()):
        statements += _table_statements(table, set() if afresh else present.get(table.name, set()))

    ours = set(json.loads(state.get("views", "[]")))
    theirs = {name for name, kind in _objects(connection) if name not in ours or kind != "VIEW"}
    hidden = theirs & {view.name for view in views}
    for view in views:
        needed = {view.name, *(re.findall(r"\w+", view.sql) if view.name in all_views() else ())}
        if clashes := needed & hidden:
            log.warning("The view %s is left out, as your own %s has taken a name.", view.name, min(clashes))
            hidden.add(view.name)
            continue
        ours.add(view.name)
        name = f"main.{quoted(view.name)}"
        statements.append(f"CREATE OR REPLACE VIEW {name} AS SELECT {names(view.columns)} FROM ({view.sql})")
        statements += _comments("VIEW", name, view.comment, view.columns)
    connection.execute(";\n".join(statements))

    state = {"format": str(FORMAT), "layout": _layout(views), "views": json.dumps(sorted(ours - theirs))}
    values = ", ".join(f"({literal(key)}, {literal(value)})" for key, value in state.items())
    connection.execute(
        f"DELETE FROM {SCHEMA}.{STATE.name}; INSERT INTO {SCHEMA}.{STATE.name} VALUES {values}"
    )


def parquet_rows(table: Table, patterns: Sequence[str]) -> str:
    """A query for the rows of Parquet files, with today's columns however old the files are."""
    nulls = ", ".join(f"NULL::{column.type} AS {quoted(column.name)}" for column in table.stored_columns)
    query = f"SELECT {nulls} WHERE false"
    if patterns:
        files = ", ".join(map(literal, patterns))
        query += (
            f" UNION ALL BY NAME FROM read_parquet([{files}], union_by_name=true, hive_partitioning=false)"
        )
    return f"SELECT {names(table.stored_columns)} FROM ({query})"


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(value: str) -> str:
    """For the statements that take no parameters: views and comments."""
    return "'" + value.replace("'", "''") + "'"


def names(columns: Iterable[Column]) -> str:
    return ", ".join(quoted(column.name) for column in columns)


def _views(home: Home) -> list[View]:
    tables = all_tables().values()
    plain = [View(table.name, table.comment, _rows(table, home), table.stored_columns) for table in tables]
    latest = [
        View(
            f"latest_{table.name}",
            f"{table.comment} From the newest successful run of each study, valuation date and variant.",
            f"SELECT * FROM ({_rows(table, home)}) JOIN ({NEWEST}) USING (run_id, variant)",
            (STUDY, VALUATION_DATE, *table.stored_columns),
        )
        for table in tables
        if table.scope == "variant"
    ]
    runs = all_tables()["runs"]
    latest_runs = View(
        "latest_runs",
        "The runs that the latest_ views draw on.",
        f"SELECT * FROM {SCHEMA}.runs WHERE run_id IN (SELECT run_id FROM ({NEWEST}))",
        runs.stored_columns,
    )
    return [*plain, *latest, latest_runs, *all_views().values()]


def _rows(table: Table, home: Home) -> str:
    if not table.pattern:
        return f"SELECT * FROM {SCHEMA}.{quoted(table.name)}"
    # DuckDB refuses a pattern that matches no file, and would resolve a relative one in the client's folder.
    found = any(home.root.glob(table.pattern))
    return parquet_rows(table, [f"{glob.escape(home.root.as_posix())}/{table.pattern}"] if found else [])


def _layout(views: Sequence[View]) -> str:
    return hashlib.sha256(repr(views).encode()).hexdigest()


def _table_statements(table: Table, present: set[str]) -> Iterator[str]:
    name = f"{SCHEMA}.{quoted(table.name)}"
    missing = [f"{quoted(c.name)} {c.type}" for c in table.stored_columns if c.name not in present]
    if present:
        yield from (f"ALTER TABLE {name} ADD COLUMN {column}" for column in missing)
    else:
        yield f"CREATE OR REPLACE TABLE {name} ({', '.join(missing)})"
    yield from _comments("TABLE", name, table.comment, table.stored_columns)


def _comments(kind: str, name: str, comment: str, columns: Iterable[Column]) -> Iterator[str]:
    yield f"COMMENT ON {kind} {name} IS {literal(comment)}"
    for column in columns:
        yield f"COMMENT ON COLUMN {name}.{quoted(column.name)} IS {literal(column.comment)}"


def _state(connection: DuckDBPyConnection, home: Home) -> dict[str, str]:
    tables = connection.execute(f"SELECT table_name FROM duckdb_tables() WHERE schema_name = '{SCHEMA}'")
    if (STATE.name,) not in tables.fetchall():
        return {}
    state = dict(connection.execute(f"SELECT key, value FROM {SCHEMA}.{STATE.name}").fetchall())
    require_format(state.get("format", FORMAT), home.database)
    return state


def _columns(connection: DuckDBPyConnection) -> dict[str, set[str]]:
    tables = connection.execute(f"SELECT table_name FROM duckdb_tables() WHERE schema_name = '{SCHEMA}'")
    return {
        name: set(connection.sql(f"FROM {SCHEMA}.{quoted(name)}").columns) for (name,) in tables.fetchall()
    }


def _objects(connection: DuckDBPyConnection) -> list[tuple[str, str]]:
    return connection.execute(
        """SELECT lower(table_name), 'TABLE' FROM duckdb_tables() WHERE schema_name = 'main'
        UNION ALL SELECT lower(view_name), 'VIEW' FROM duckdb_views()
        WHERE schema_name = 'main' AND NOT internal"""
    ).fetchall()
