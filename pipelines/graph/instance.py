"""Dagster's own records, in the home folder, shared by the command line and the UI."""

import json
from pathlib import Path

import dagster as dg

from warehouse.home import Home, install

LOCATION = "zillmer"
# The UI sorts groups by name, so they are numbered in the order of the work. It folds them unless told.
GROUPS = ("1_data", "2_assumptions", "3_valuation", "4_reporting")
GRAPH_PAGE = "/asset-groups?expanded=" + ",".join(f"global@global:{group}" for group in GROUPS)
# JSON is YAML. These hold no path, so the home folder can move.
SETTINGS = {
    "telemetry": {"enabled": False},
    "nux": {"enabled": False},  # the UI's invitation to sign up for a newsletter
    # Capturing the standard streams would start two more processes a run, and garble the progress display.
    "compute_logs": {
        "module": "dagster._core.storage.noop_compute_log_manager",
        "class": "NoOpComputeLogManager",
    },
    "python_logs": {"managed_python_loggers": ["zillmer"]},
    # A run uses every core, so those of a backfill take turns. No other waits for one that was killed.
    "concurrency": {
        "runs": {
            "max_concurrent_runs": -1,
            "tag_concurrency_limits": [{"key": "dagster/backfill", "limit": 1}],
        }
    },
}
WORKSPACE = {
    "load_from": [
        {
            "python_module": {
                "module_name": "pipelines.graph.definitions",
                "attribute": "definitions",
                "location_name": LOCATION,
            }
        }
    ]
}


def dagster_home(home: Home) -> Path:
    """Made elsewhere and moved into place, as two processes must not set up its databases at once."""
    folder = home.root / "dagster"
    home.create()
    if not folder.exists():
        with home.staging() as scratch:
            if not folder.exists():
                draft = scratch / folder.name
                draft.mkdir()
                (draft / "dagster.yaml").write_text(json.dumps(SETTINGS, indent=2))
                (draft / "workspace.yaml").write_text(json.dumps(WORKSPACE, indent=2))
                dg.DagsterInstance.from_config(str(draft)).dispose()
                install(draft, folder)
    return folder


def open_instance(home: Home) -> dg.DagsterInstance:
    return dg.DagsterInstance.from_config(str(dagster_home(home)))
