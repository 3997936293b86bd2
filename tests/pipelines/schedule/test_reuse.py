import shutil

import numpy as np
import pytest

from pipelines.graph.calculation import STAGES
from pipelines.study.load import load_study
from pipelines.study.section import noting_reads
from warehouse.runs import find_run


@pytest.fixture
def run(zillmer, home, small_study):
    def run(*overrides):
        result = zillmer("run", small_study, "--variant", "base", *(f"--set={each}" for each in overrides))
        assert result.returncode == 0, result.stderr
        folder = find_run(home, "latest")
        reused = tuple(folder.table("reused_stages")["asset"])
        assert ("Reused" in result.stdout) == bool(reused)
        return folder, reused

    return run


def results(folder):
    names = ("figures", "checks", "parameters", "warnings", "lineage", "paths")
    return {name: folder.table(name).drop("run_id").write_csv() for name in names}


def test_only_the_stages_that_a_change_reaches_run_again(run, small_study):
    first, reused = run()
    assert reused == ()
    again, reused = run()
    assert reused == STAGES
    assert results(again) == results(first)
    assert again.manifest["files"].keys() >= first.manifest["files"].keys()

    changed, reused = run("solvency.mcr_floor=9e6")
    assert reused == STAGES[:-1]
    fresh, reused = run("solvency.mcr_floor=9e6", "compute.reuse=false")
    assert reused == ()
    assert changed.table("figures")["value"].equals(fresh.table("figures")["value"])

    assert run("scenarios.seed=2")[1] == ("ingest", "calibration")
    policies = small_study.with_name("policies.csv")
    policies.write_text(policies.read_text().replace("3000", "3001"))
    assert {"ingest", "projection", "solvency"}.isdisjoint(run()[1])


def test_other_code_or_a_damaged_folder_is_not_reused(run, monkeypatch):
    first, _ = run("kind=best_estimate")
    (first.path / "figures.parquet").write_bytes(b"")
    assert run("kind=best_estimate")[1] == STAGES[:-1]
    monkeypatch.setattr("pipelines.graph.reuse.code_sha256", lambda: "an upgrade")
    assert run("kind=best_estimate")[1] == ()


def test_a_store_built_afresh_to_the_same_vintage_is_read_again(run, zillmer, home, tmp_path):
    walk, file, found = np.random.default_rng(1).normal(size=72).cumsum(), tmp_path / "shares.csv", []
    for step in (0.04, 0.08):
        shutil.rmtree(home.root / "store", ignore_errors=True)
        rows = (f"{2020 + n // 12}-{n % 12 + 1:02},{np.exp(step * x)}\n" for n, x in enumerate(walk))
        file.write_text("date,shares (index)\n" + "".join(rows))
        assert zillmer("ingest", file).returncode == 0
        folder, reused = run("kind=best_estimate", "calibration.equity=shares")
        assert reused == ()
        found.extend(folder.table("parameters").filter(parameter="scenarios.equity.volatility")["value"])
    assert found[1] == pytest.approx(2 * found[0])
    assert run("kind=best_estimate", "calibration.equity=shares")[1] == STAGES


@pytest.mark.parametrize(
    "use",
    [lambda s: s.model_dump(), lambda s: s.model_copy(), dict, hash, repr, lambda s: s.model_fields_set],
)
def test_any_use_of_a_section_as_a_whole_counts_as_reading_all_of_it(small_study, use):
    study = load_study(str(small_study)).variants["base"]
    with noting_reads() as reads:
        use(study.expenses)
    assert "Expenses.*" in reads
