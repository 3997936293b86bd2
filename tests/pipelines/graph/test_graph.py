import hashlib
import json
import shutil
from pathlib import Path

import dagster as dg
import polars as pl
import pytest
import yaml

from pipelines.errors import CheckError
from pipelines.graph.calculation import STAGES, calculate
from pipelines.graph.definitions import definitions
from pipelines.graph.instance import GROUPS, WORKSPACE, open_instance
from pipelines.graph.partitions import add_partition, partition_tags, study_and_date
from pipelines.stages import calibration
from pipelines.study.load import load_study
from warehouse.runs import list_runs

ASSETS = [*STAGES, "publish"]


def test_the_graph_is_a_chain_with_blocking_checks_after_each_asset():
    graph = definitions.resolve_asset_graph()
    for name, parent in zip(ASSETS, ["market_data", *STAGES], strict=True):
        node = graph.get(dg.AssetKey(name))
        assert node.parent_keys == {dg.AssetKey(parent)}
        assert {key.name for key in node.check_keys if graph.get_check_spec(key).blocking} == {
            "schema",
            "proofs",
        }
        assert node.partitions_def.partition_dimension_names == ["study", "valuation_date"]
    assert yaml.safe_load((Path(__file__).parents[3] / "workspace.yaml").read_text()) == WORKSPACE


def test_the_groups_follow_the_work_and_every_node_says_what_it_holds():
    graph = definitions.resolve_asset_graph()
    nodes = [graph.get(dg.AssetKey(name)) for name in ("market_data", *ASSETS)]
    groups = [node.group_name for node in nodes]
    assert groups == sorted(groups)
    assert set(groups) == set(GROUPS)
    assert all(node.description and node.kinds for node in nodes)


def test_a_table_without_a_schema_stops_the_calculation(small_study, monkeypatch):
    real = calibration.run
    monkeypatch.setattr(calibration, "run", lambda *given: real(*given) | {"novel": pl.DataFrame({"x": [1]})})
    with pytest.raises(CheckError, match="novel: this table has no description"):
        calculate(load_study(str(small_study)))


def test_a_run_keeps_what_it_rests_on(finished):
    run = finished.run
    lineage = run.table("lineage").filter(variant="base")
    files = lineage.filter(kind="file")
    assert set(files["name"]) == {"study_file", "policies", "assets", "mortality", "curve"}
    for path, digest in files.select("path", "sha256").iter_rows():
        original = Path(path).read_bytes()
        assert hashlib.sha256(original).hexdigest() == digest
        assert (run.path / "inputs" / digest).read_bytes() == original
    assert all(map(run.intact, run.manifest["files"]))
    assert json.loads((run.path / "study.json").read_text())["regime_2027"]["scenarios"]["paths"] == 128
    assert json.loads(run.record["libraries"])["polars"] == pl.__version__

    tables = lineage.filter(kind="table")
    read, written = tables.filter(direction="input"), tables.filter(direction="output")
    assert set(read["sha256"]) <= set(written["sha256"])
    assert "quotes" in read.filter(asset="calibration")["name"]
    assert "policies" not in read.filter(asset="calibration")["name"]
    figures = run.table("figures").filter(variant="base").drop("run_id", "variant").write_csv()
    assert written.filter(name="figures")["sha256"].item() == hashlib.sha256(figures.encode()).hexdigest()


def test_a_command_line_run_is_in_dagster_and_its_partition_can_run_again(finished, home):
    shutil.copytree(finished.home.root, home.root)
    with open_instance(home) as instance:
        assert not instance.telemetry_enabled
        record = instance.get_run_by_id(finished.run.record["dagster_run_id"])
        assert record.is_success
        assert record.remote_job_origin.location_name == "zillmer"
        shown = instance.get_latest_materialization_event(dg.AssetKey("solvency")).asset_materialization
        ratio = finished.run.table("figures").filter(variant="base", figure="solvency_ratio")["value"].item()
        assert shown.partition == "small|2025-12-31"
        assert shown.metadata["Solvency ratio, %"].value == pytest.approx(100 * ratio, abs=0.05)

        # The last asset alone, from nothing but its partition key, as the UI launches it.
        definitions.resolve_job_def(record.job_name).execute_in_process(
            instance=instance, partition_key=shown.partition, asset_selection=[dg.AssetKey("publish")]
        )
    first, second = list_runs(home)
    assert second.record["inputs_sha256"] == first.record["inputs_sha256"]
    assert second.table("figures").drop("run_id").equals(first.table("figures").drop("run_id"))


def test_any_study_name_is_a_partition():
    name = "a|b, [c] 100%25...\n=1+1"
    with dg.DagsterInstance.ephemeral() as instance:
        key = add_partition(instance, name, "2025-12-31")
    assert study_and_date(dg.DagsterRun("job", tags=partition_tags(key))) == (name, "2025-12-31")
