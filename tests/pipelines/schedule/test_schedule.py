import json
from datetime import date, datetime

import dagster as dg
import pytest

from pipelines.graph.automation import INBOX_JOB, inbox_sensor, monthly_schedule
from pipelines.graph.calculation import calculate
from pipelines.graph.definitions import definitions
from pipelines.graph.instance import open_instance
from pipelines.schedule import inbox, months
from warehouse.runs import list_runs

GOOD = "DATE,DGS10\n2024-01-02,3.95\n"
QUICK = ("--variant", "base", "--set", "kind=best_estimate")


@pytest.fixture(autouse=True)
def _february_2026(monkeypatch):
    monkeypatch.setattr(inbox, "SETTLING", 0)
    monkeypatch.setattr(months, "today", lambda: date(2026, 3, 5))


def drop_bund_curve(home, day, level):
    for code, value in {"B0": level, "B1": -1, "B2": 0.5, "B3": 0.3, "T1": 2, "T2": 9}.items():
        key = f"BBSIS.D.I.ZST.{code}.EUR.S1311.B.A604._Z.R.A.A._Z._Z.A"
        (inbox.inbox(home) / f"{code}.csv").write_text(f'"",{key}\n{day},{value}\n')


@pytest.fixture
def registered(zillmer, small_study):
    limit = 'calibration.jump_limits={ "svensson.beta0" = 0.005 }'
    result = zillmer("register", small_study, *QUICK, "--set", "curve.source=bundesbank", "--set", limit)
    assert result.returncode == 0, result.stderr


def dates(home):
    return [run.record["valuation_date"] for run in list_runs(home)]


def test_a_bad_file_is_set_aside_and_a_half_copied_one_is_left(zillmer, home):
    folder = inbox.inbox(home)
    for name, text in {"a.csv": "what?", "b.csv": GOOD, "c.csv.crdownload": "DATE"}.items():
        (folder / name).write_text(text)
    assert zillmer("update").returncode == 2
    files = {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}
    assert files == {"rejected/a.csv", "rejected/a.csv.reason.txt", "done/b.csv", "c.csv.crdownload"}
    assert "its layout is not" in (folder / "rejected/a.csv.reason.txt").read_text()
    assert "0.0395" in zillmer("sql", "FROM market_series").stdout
    assert zillmer("update").returncode == 0


def test_months_run_once_gaps_are_reported_and_jumps_warn(zillmer, home, registered):
    drop_bund_curve(home, "2025-12-30", 3.0)
    zillmer("update")
    drop_bund_curve(home, "2026-02-27", 4.0)
    result = zillmer("update")
    assert result.returncode == 0, result.stderr
    assert "small at 2026-01-31 is missing" in result.stderr
    assert dates(home) == ["2025-12-31", "2026-02-28"]
    query = "SELECT valuation_date, check_name, severity FROM latest_checks WHERE NOT passed"
    assert json.loads(zillmer("sql", query, "--format", "json").stdout) == [
        {"valuation_date": "2026-02-28", "check_name": "jump_svensson.beta0", "severity": "warning"}
    ]

    zillmer("update")
    assert len(dates(home)) == 2
    drop_bund_curve(home, "2026-02-27", 3.1)  # a revision
    assert "moved from" not in zillmer("update").stderr
    assert dates(home)[2:] == ["2026-02-28"]

    backfill = zillmer("update", "--from", "2025-12-01", "--to", "2026-01-31")
    assert backfill.returncode == 2
    assert "small at 2026-01-31" in backfill.stderr
    assert dates(home)[3:] == ["2025-12-31"]


def test_a_fixed_book_is_held_as_it_was_and_its_bonds_follow_the_curve(home, small_study, registered):
    for day, level in (("2025-12-31", 3.0), ("2026-07-31", 4.0)):
        drop_bund_curve(home, day, level)
        inbox.empty_inbox(home)
    assets = small_study.with_name("assets.csv")
    assets.write_text(assets.read_text().replace("50000000,,50000000,0.025,2029", "5e7,4.5e7,5e7,0,2029"))
    (month,) = months.backfill(home, date(2026, 7, 1), date(2026, 7, 31))
    tables = calculate(month.request.load(), "ingest")["base"]
    assert tables["policies"]["elapsed"].to_list() == [20, 8]
    rate = (50 / 45) ** (1 / 4) - 1  # of the zero-coupon bond, which rises by the point that the curve did
    assert tables["assets"]["market_value"][0] == pytest.approx(5e7 / (1.01 + rate) ** 4, rel=1e-4)


def test_a_month_waits_for_its_own_book(zillmer, home, small_study):
    zillmer("register", small_study, "--set", f"inputs.curve={small_study.parent}/curve-{{date}}.csv")
    small_study.with_name("curve.csv").rename(small_study.with_name("curve-2026-01-31.csv"))
    assert [month.state for month in months.survey(home)] == ["missing", "due", "missing"]
    assert zillmer("register", "small", "--remove").returncode == 0
    assert months.survey(home) == []


def test_the_sensor_takes_a_dropped_workbook_to_a_published_run(zillmer, home, small_study, shared_data):
    result = zillmer("register", small_study, *QUICK, "--set", "curve.va=published")
    assert (result.returncode, "takes EIOPA's from the store" in result.stderr) == (0, True)
    workbook = shared_data / "eiopa/EIOPA_RFR_20251231_Term_Structures.xlsx"
    (inbox.inbox(home) / "download").write_bytes(workbook.read_bytes())
    with open_instance(home) as instance:
        context = dg.build_sensor_context(instance=instance, definitions=definitions)
        for job in (INBOX_JOB.name, "run_study"):
            (request,) = inbox_sensor.evaluate_tick(context).run_requests
            assert request.job_name == job
            definitions.resolve_job_def(job).execute_in_process(
                request.run_config, instance=instance, partition_key=request.tags.get("dagster/partition")
            )
        assert "small at 2026-01-31: the store lacks" in inbox_sensor.evaluate_tick(context).skip_message
    query = "SELECT spot_rate FROM latest_curves WHERE curve = 'basic' AND maturity = 10"
    assert "0.02863" in zillmer("sql", query).stdout


def test_the_schedule_fails_a_missing_month_and_the_sensor_tries_a_month_once(home, registered):
    drop_bund_curve(home, "2026-01-30", 3.0)
    inbox.empty_inbox(home)
    with open_instance(home) as instance:
        context = dg.build_schedule_context(
            instance, datetime(2026, 3, 10), repository_def=definitions.get_repository_def()
        )
        (request,) = monthly_schedule.evaluate_tick(context).run_requests
        assert request.tags.get("dagster/partition") == "small|2026-02-28"
        with pytest.raises(dg.Failure, match="No other date's curve stands in"):
            definitions.resolve_job_def("run_study").execute_in_process(
                request.run_config, instance=instance, partition_key=request.tags.get("dagster/partition")
            )
        sensing = dg.build_sensor_context(instance=instance, definitions=definitions)
        assert [len(inbox_sensor.evaluate_tick(sensing).run_requests) for _ in range(2)] == [1, 0]
        # As a backfill from the UI launches it: by its partition alone.
        job = definitions.resolve_job_def("run_study")
        job.execute_in_process(instance=instance, partition_key="small|2026-01-31")
    assert dates(home) == ["2026-01-31"]
