import subprocess
import sys

import pytest

from warehouse.home import Home

ANALYST = """
import sys, duckdb
connection = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "True")
for query in sys.stdin:
    print(connection.execute(query).fetchall(), flush=True)
"""


class Analyst:
    """Another process that holds the warehouse open."""

    def __init__(self, home, read_only):
        command = [sys.executable, "-c", ANALYST, home.database, str(read_only)]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        assert self.ask("select 1") == "[(1,)]"

    def ask(self, query):
        print(query, file=self.process.stdin, flush=True)
        return self.process.stdout.readline().strip()

    def leave(self):
        self.process.communicate()

    def crash(self):
        with self.process:
            self.process.kill()


@pytest.fixture
def home(tmp_path):
    """Under a name that means something to SQL, to a glob and to Hive partitioning."""
    return Home.locate(tmp_path / "year=1 [it's]" / "home")


@pytest.fixture
def analyst(home):
    started = []

    def start(read_only):
        started.append(Analyst(home, read_only))
        return started[-1]

    yield start
    for one in started:
        one.crash()
