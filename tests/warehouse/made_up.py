"""Run folders without a calculation behind them."""

from datetime import UTC, date, datetime

import duckdb
import polars as pl

from warehouse.frames import frame
from warehouse.runs import new_run_id, write_run
from warehouse.tables import all_tables


def store(home, value=1.0, study="book", day=date(2025, 12, 31), variants=("base",), status="succeeded"):
    """A run whose every figure and premium is `value`."""
    now = datetime.now(UTC).replace(tzinfo=None)
    run = {"run_id": new_run_id(now)}
    rows = {
        "runs": [{"study": study, "valuation_date": day, "status": status, "started_at": now}],
        "variants": [{"variant": name} for name in variants],
        "checks": [
            {"variant": name, "check_name": "leakage", "passed": status == "succeeded"} for name in variants
        ],
        "figures": [{"variant": name, "figure": "bel", "value": value} for name in variants],
        "paths": [{"variant": name, "path": 0, "year": 7, "premiums": value} for name in variants],
    }
    tables = {
        name: pl.DataFrame([run | row for row in some], frame(all_tables()[name].stored_columns).schema)
        for name, some in rows.items()
    }
    return write_run(home, tables, {"study.json": b"{}"}, {})


def ask(home, query):
    """As any client would, without Zillmer's help."""
    with duckdb.connect(home.database, read_only=True) as connection:
        return connection.execute(query).fetchall()
