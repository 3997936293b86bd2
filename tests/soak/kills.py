"""kill -9 at random moments of runs and publishes, with and without an analyst at the database."""

import random
import signal
import time
from collections import Counter

from tests.soak.trial import Trial
from tests.warehouse.conftest import Analyst
from warehouse.runs import list_runs

# Storing and publishing are a small part of a run, so most kills wait for them to begin.
MOMENTS = ("anywhere in a run", "storing a run", "publishing a run", "publish --rebuild")
COMPANY = ("alone", "alone", "beside a reader", "beside a reader", "beside a writer")


def _until(process, begun):
    """The seconds until something is seen on the disk, or the process has ended."""
    start = time.perf_counter()
    while process.is_alive() and not begun():
        time.sleep(0.002)
    return time.perf_counter() - start


def _begin(trial, moment):
    """The process as that moment begins, and how to see that it is over."""
    home = trial.home
    runs, leftovers = len(list_runs(home)), set(home.root.glob("staging/*/run_id=*"))
    process = trial.start(*(("publish", "--rebuild") if moment == "publish --rebuild" else trial.run))

    def stored():
        return len(list(home.runs.iterdir())) > runs

    def storing():
        try:
            return stored() or set(home.root.glob("staging/*/run_id=*")) - leftovers
        except FileNotFoundError:  # swept while we looked
            return False

    if moment == "storing a run":
        _until(process, storing)
        return process, stored
    if moment == "publishing a run":
        _until(process, stored)
    return process, lambda: False


def soak(folder, kills, seed):
    trial, draw, landed = Trial(folder, folder / "home"), random.Random(seed), Counter()
    seconds = {}
    for moment in MOMENTS:
        process, over = _begin(trial, moment)
        seconds[moment] = _until(process, over)
        process.join()
        assert process.exitcode == 0, trial.log.read_text()

    while landed.total() < kills:
        moment, company = draw.choice(MOMENTS), draw.choice(COMPANY)
        analyst = company != "alone" and Analyst(trial.home, read_only=company == "beside a reader")
        try:
            if company == "beside a writer":
                assert analyst.ask("insert into notes values ('mine')") == "[(1,)]"
                trial.notes += 1
            process, _ = _begin(trial, moment)
            process.join(draw.uniform(0, seconds[moment]))
            process.kill()
            process.join()
        finally:
            if analyst:
                analyst.crash()
        # One that ended before its kill must have ended well, whatever the kills before it left behind.
        assert process.exitcode in (0, -signal.SIGKILL), trial.log.read_text()
        if process.exitcode:
            landed[moment, company] += 1
            print(f"Kill {landed.total()} of {kills}: {moment}, {company}", flush=True)
        trial.audit(complete=False)

    trial.require(*trial.run)
    trial.audit(complete=True)
    for (moment, company), count in sorted(landed.items()):
        print(f"{count:4}  {moment}, {company}")
    print(f"After {kills} kills, all {len(trial.rows)} stored runs are whole and in the database once,")
    print(f"and all {trial.notes} rows that analysts wrote are kept.")
