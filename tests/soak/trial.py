"""A home folder under ill treatment, and what must hold of it whatever happens."""

import multiprocessing
import os

import duckdb

from pipelines.audit.integrity import damage
from pipelines.cli import main
from tests.pipelines.conftest import write_small_study
from warehouse.catalog import SCHEMA, indexed_tables
from warehouse.home import Home
from warehouse.runs import list_runs

# Each command is a process of its own. It starts with the imports done, as no kill could do harm in those.
PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(["pipelines.graph.launch", "pipelines.cli.terminal.summary"])
PATIENCE = 900  # seconds; the first run may have to compile
QUICK = ("--variant", "base", "--set", 'kind="best_estimate"', "--set", "compute.reuse=false")


def _command(arguments, log):
    with log.open("w") as output:
        for stream in (1, 2):
            os.dup2(output.fileno(), stream)
    main(arguments)


class Trial:
    def __init__(self, folder, home):
        self.home = Home.locate(home)
        self.study = write_small_study(folder / "study")
        self.log = folder / "output"
        self.rows = {}  # of each run that was ever seen in a folder, by table
        self.notes = 0
        self.require(*self.run)
        with duckdb.connect(self.home.database) as connection:
            connection.execute("create table notes (note text)")

    @property
    def run(self):
        return "run", str(self.study), *QUICK

    def start(self, *arguments):
        process = PROCESSES.Process(
            target=_command, args=([*arguments, "--home", str(self.home.root)], self.log)
        )
        process.start()
        return process

    def finish(self, *arguments):
        process = self.start(*arguments)
        process.join(PATIENCE)
        if process.is_alive():
            process.kill()
            raise AssertionError(f"{arguments} hangs:\n{self.log.read_text()}")
        return process.exitcode

    def require(self, *arguments):
        assert self.finish(*arguments) == 0, self.log.read_text()

    def audit(self, complete):
        """Every run is whole and there once. Unless the database is to be `complete`, it may lag."""
        runs = list_runs(self.home)
        assert self.rows.keys() <= {run.run_id for run in runs}, "a finished run is gone"
        for run in runs:
            if complete or run.run_id not in self.rows:
                assert not damage(self.home, run), f"{run.path} is not whole"
            if run.run_id not in self.rows:
                self.rows[run.run_id] = {t.name: run.table(t.name).height for t in indexed_tables()}

        with duckdb.connect(self.home.database, read_only=True) as connection:

            def counts(table):
                return dict(connection.execute(f"select run_id, count(*) from {table} group by 1").fetchall())

            published = self.rows.keys() if complete else counts("runs").keys()
            for name in (table.name for table in indexed_tables()):
                expected = {run: self.rows[run][name] for run in published if self.rows[run][name]}
                assert counts(f"{SCHEMA}.{name}") == expected, f"{name} does not match the run folders"
            assert counts("paths").keys() <= self.rows.keys(), "paths has rows of an unfinished run"
            (notes,) = connection.execute("select count(*) from notes").fetchone()
            assert notes == self.notes, "an analyst's row is lost"
        if complete:
            assert not any((self.home.root / "staging").iterdir()), "staging was not swept"
