import json
import random
import shutil

import polars as pl

from pipelines.audit.replay import _as_resolved
from pipelines.audit.reproduction import differing
from pipelines.study.load import load_study
from warehouse.runs import find_run


def test_a_changed_byte_in_any_stored_file_is_caught(zillmer, stored):
    draw = random.Random(1)
    files = sorted(path for path in stored.path.rglob("*") if path.is_file())
    assert len(files) > 25
    for file in files:
        content = file.read_bytes()
        changed = bytearray(content)
        changed[draw.randrange(len(content))] ^= 1
        file.write_bytes(changed)
        result = zillmer("verify", "latest" if file.name != "manifest.json" else stored.run_id)
        assert (result.returncode, file.name in result.stderr) == (3, True), file
        file.write_bytes(content)
    assert zillmer("verify", "latest", "--hashes-only").returncode == 0


def test_missing_and_stray_files_are_named_and_stop_other_commands(zillmer, stored):
    (stored.path / "curves.parquet").rename(stored.path / "other.parquet")
    for command in (["verify"], ["export"], ["file"]):
        result = zillmer(*command, "latest")
        assert result.returncode == 3
        assert "curves.parquet is missing" in result.stderr
        assert "other.parquet is not one of the run's files" in result.stderr


def test_a_process_reproduces_a_moved_run_whose_files_are_gone(zillmer, zillmer_process, home, small_study):
    arguments = "--variant", "regime_2027", "--set", "scenarios.rates.volatility=0.006"
    assert zillmer("run", small_study, *arguments).returncode == 0
    shutil.rmtree(small_study.parent)
    moved = home.root.rename(home.root.with_name("moved"))
    out, err = (process := zillmer_process("verify", "latest", "--home", moved)).communicate()
    assert process.returncode == 0, err
    assert "same to the bit" in out
    assert "rounding" not in out
    assert len(list((moved / "runs").iterdir())) == 1


def test_recomputing_catches_a_figure_whose_hashes_were_mended(zillmer, stored, rewrite):
    scr = (pl.col("figure") == "scr") & (pl.col("variant") == "regime_2027")
    rewrite(stored, "figures", pl.col("value") + scr)
    assert zillmer("verify", "latest", "--hashes-only").returncode == 0
    result = zillmer("verify", "latest")
    assert result.returncode == 3
    (finding,) = result.stderr.partition("does not reproduce:\n")[2].splitlines()
    assert "figures (variant regime_2027): value at figure scr is stored as" in finding


def test_rounding_passes_but_a_ratio_beside_billions_does_not():
    before = pl.DataFrame({"figure": ["bel", "ratio", "leakage", "none"], "value": [4e9, 1.5, 1e-7, None]})

    def differences(*values):
        return list(differing(before, before.with_columns(value=pl.Series(values)), ("figure",)))

    assert not differences(4e9 + 1e-5, 1.5 + 1e-13, -3e-7, None)
    assert "figure ratio" in differences(4e9, 1.50001, 1e-7, None)[0]
    assert "figure none" in differences(4e9, 1.5, 1e-7, 0.0)[0]


def test_a_default_that_has_changed_since_is_replayed_as_it_was(small_study):
    study = load_study(str(small_study)).variants["base"]
    resolved = study.model_dump(mode="json")
    resolved["lapse"]["sensitivity"] = 3.0
    replayed = _as_resolved(study.model_dump(mode="json", exclude_unset=True), resolved)
    assert replayed.model_dump(mode="json") == resolved
    assert replayed.lapse.model_fields_set == {"sensitivity"}


def test_prune_frees_old_paths_and_the_run_still_verifies(zillmer, home, stored):
    assert zillmer("explain", "latest", 0).returncode == 0
    assert "No run" in zillmer("prune").stdout
    assert "Would remove" in zillmer("prune", "--older-than", 0, "--dry-run").stdout
    assert stored.table("paths").height
    assert stored.run_id in zillmer("prune", "--older-than", 0).stdout
    assert "No run" in zillmer("prune", "--older-than", 0).stdout

    counts = ", ".join(
        f"(SELECT count(*) FROM {name}) AS {name}" for name in ("paths", "path_points", "prunings")
    )
    found = json.loads(zillmer("sql", f"SELECT {counts}", "--format", "json").stdout)
    assert found == [{"paths": 0, "path_points": 0, "prunings": 1}]
    verified = zillmer("verify", "latest")
    assert verified.returncode == 0
    assert "not comparable" not in verified.stdout
    assert "valued again, to the bit" in zillmer("explain", "latest", 0).stdout
    (home.root / "prunings" / f"{stored.run_id}.parquet").unlink()
    assert "paths.parquet was changed" in zillmer("verify", "latest").stderr


def test_a_filed_run_is_never_pruned_and_its_manifest_is_pinned(zillmer, home, stored, rewrite):
    def contents():
        return {path: path.read_bytes() for path in stored.path.rglob("*") if path.is_file()}

    before, note = contents(), "'; drop table runs; --"
    assert zillmer("file", "latest", "--note", note).returncode == 0
    assert "before" in zillmer("file", "latest", "--note", "again").stdout
    assert "No run" in zillmer("prune", "--older-than", 0).stdout
    assert contents() == before
    filings = zillmer("sql", "SELECT note FROM filings JOIN runs USING (run_id)", "--format", "json")
    assert json.loads(filings.stdout) == [{"note": note}]

    rewrite(find_run(home, "latest"), "figures", pl.col("value") * 2)
    assert "not the one that was marked as filed" in zillmer("verify", "latest", "--hashes-only").stderr
    (home.root / "filings" / f"{stored.run_id}.parquet").write_bytes(b"damaged")
    assert "left alone" in zillmer("prune", "--older-than", 0).stderr
    assert stored.table("paths").height
