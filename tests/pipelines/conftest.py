import io
import signal
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from types import SimpleNamespace

import pytest

from pipelines.cli import main
from warehouse.home import HOME_VARIABLE, Home

SMALL_STUDY = {
    "study.toml": """\
name = "small"
valuation_date = 2025-12-31

[inputs]
policies = "policies.csv"
assets = "assets.csv"
mortality = "mortality.csv"
curve = "curve.csv"

[scenarios]
paths = 128

[variants.regime_2027]
regime = "2027"
""",
    "policies.csv": """\
id,product,sex,entry_age,start,term,count,sum_insured,technical_rate,alpha,beta
old,endowment,M,35,2006,28,3000,40000,0.0275,0.04,0.04
new,endowment,F,45,2018,20,4000,30000,0.009,0.025,0.04
""",
    "assets.csv": """\
id,kind,book_value,market_value,nominal,coupon,maturity,rating,issuer
short,government_bond,50000000,,50000000,0.025,2029,AAA,State
long,government_bond,64000000,,64000000,0.03,2035,AAA,State
shares,equity,8000000,9000000,,,,,Fund
account,cash,3000000,3000000,,,,A,Bank
""",
    "mortality.csv": "age,male,female\n"
    + "".join(f"{age},{5e-5 * 1.1**age:.6f},{3e-5 * 1.1**age:.6f}\n" for age in range(100)),
    "curve.csv": "maturity,spot_rate\n"
    + "".join(f"{year},{0.032 - 0.012 * 0.85**year:.5f}\n" for year in range(1, 21)),
}


def write_small_study(folder):
    folder.mkdir()
    for name, content in SMALL_STUDY.items():
        (folder / name).write_text(content)
    return folder / "study.toml"


def invoke(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return subprocess.CompletedProcess(arguments, stop.value.code, out.getvalue(), err.getvalue())


@pytest.fixture
def home(tmp_path, monkeypatch):
    """An empty home folder, which commands use by default."""
    monkeypatch.setenv(HOME_VARIABLE, str(tmp_path / "home"))
    return Home.locate()


@pytest.fixture
def zillmer(home):
    """Runs a command in this process, and gives its returncode, stdout and stderr."""
    return invoke


@pytest.fixture
def zillmer_process(home):
    """Starts a command as a process of its own."""
    started = []

    def start(*arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
        # Tests that were started in the background would hand on an ignored SIGINT.
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        started.append(
            subprocess.Popen([sys.executable, "-m", "pipelines.cli", *map(str, arguments)], **options)
        )
        signal.signal(signal.SIGINT, before)
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()


@pytest.fixture
def small_study(tmp_path):
    """The file of a tiny solvency study, with the variants base and regime_2027."""
    return write_small_study(tmp_path / "small")


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """That study, run once: its home, run, study file and output. Do not change them."""
    from warehouse.runs import find_run

    folder = tmp_path_factory.mktemp("finished")
    study = write_small_study(folder / "small")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(HOME_VARIABLE, str(folder / "home"))
        output = invoke("run", study)
        assert output.returncode == 0, output.stderr
        home = Home.locate()
    return SimpleNamespace(home=home, run=find_run(home, "latest"), study=study, output=output)
