"""Each command works on every kind of run, or says why it does not."""

from pipelines.graph.launch import run_study


def test_a_best_estimate(zillmer, home, small_study, stored):
    first, second = (
        run_study(str(small_study), ["kind=best_estimate", f"expenses.per_policy={cost}"], ["base"], home)
        for cost in (10, 30)
    )
    assert zillmer("verify", "latest").returncode == 0
    assert "file policies" in zillmer("trace", "latest", "tvfog").stdout
    assert (
        "shareholder_value"
        in zillmer("diff", first.run_id, second.run_id, "--steps").stdout.partition("Step")[2]
    )
    assert zillmer("diff", stored.run_id, "latest").returncode == 0
    for arguments, message in (
        (["export", "latest"], 'kind = "solvency"'),
        (["trace", "latest", "S.02.01/R0500/C0010"], "only a study of the kind solvency"),
        (["diff", stored.run_id, "latest", "--steps"], "--steps needs one kind"),
    ):
        result = zillmer(*arguments)
        assert (result.returncode, message in result.stderr) == (2, True)


def test_a_forecast(zillmer, home):
    first, _ = (
        run_study("lapse-risk-2017", ["scenarios.paths=64", f"scenarios.seed={seed}"], ["base"], home)
        for seed in (1, 2)
    )
    verified = zillmer("verify", "latest")
    assert "same to the bit" in verified.stdout, verified.stderr
    assert "[forecast]" in zillmer("trace", "latest", "own_funds").stdout
    assert "where it moved most" in zillmer("diff", first.run_id, "latest").stdout
    for arguments, message in (
        (["export", "latest"], "its kind is forecast"),
        (["explain", "latest", 64], "the paths 0 to 63"),
        (["diff", first.run_id, "latest", "--steps"], "compare without --steps"),
    ):
        result = zillmer(*arguments)
        assert (result.returncode, message in result.stderr) == (2, True)


def test_a_run_on_a_scenario_file_that_is_gone(zillmer, home, small_study, tmp_path):
    file, settings = tmp_path / "scenarios.parquet", ["kind=best_estimate"]
    assert zillmer("scenarios", small_study, "--out", file, "--variant", "base").returncode == 0
    first = run_study(str(small_study), settings, ["base"], home)
    run_study(str(small_study), [*settings, f"inputs.scenarios='{file}'"], ["base"], home)
    file.unlink()
    for arguments in (
        ["verify", "latest"],
        ["explain", "latest", 1],
        ["diff", first.run_id, "latest", "--steps"],
    ):
        result = zillmer(*arguments)
        assert result.returncode == 0, result.stderr
    assert "unexplained" not in result.stdout
