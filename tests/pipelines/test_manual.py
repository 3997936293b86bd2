"""Each page of the manual, followed from top to bottom with few paths.

What cannot run inside a test has a stand-in in `Reader`, with its reason. Any other command fails the test.
"""

import os
import re
import shlex
import shutil
import signal
import socket
import subprocess
import tomllib
from importlib.util import find_spec
from pathlib import Path

import pytest
import typer

from pipelines.cli import _application
from pipelines.replication import papers
from pipelines.schedule import inbox
from pipelines.study import load
from pipelines.study.layers import Layer, override_layer
from tests.manual import PAGES, ROOT, blocks, mentions
from tests.pipelines.conftest import invoke, write_small_study
from tests.pipelines.readers.test_eiopa import workbook
from warehouse.home import HOME_VARIABLE, Home
from warehouse.runs import list_runs
from zillmer import sql

FEW_PATHS = override_layer("scenarios.paths=128")
RUN_ID = r"\d{8}-\d{6}-\w+"
WITH_CODE = [page for page in PAGES if any(block.language != "text" for block in blocks(page))]


@pytest.fixture(scope="module")
def after_a_first_run(tmp_path_factory):
    """Where most pages find their reader: with my-book, and one run of it."""
    folder = tmp_path_factory.mktemp("reader")
    study = write_small_study(folder / "my-book")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(HOME_VARIABLE, str(folder / "zillmer-data"))
        result = invoke("run", study, "--set", "scenarios.paths=2048")
    assert result.returncode == 0, result.stderr
    return folder


class Reader:
    """One method for each language of a block, and one for each program."""

    def __init__(self, patch):
        self.patch = patch

    def text(self, code):
        pass

    def sql(self, code):
        assert not sql(code).is_empty(), code

    def python(self, code):
        exec(code, {})

    def toml(self, code):
        """A fragment has to be valid on top of the sample study."""
        keys, source = tomllib.loads(code), load.bundled_studies()["demo"]
        demo = tomllib.loads(source.read_text(encoding="utf-8"))
        for variant in [{}, *keys.pop("variants", {}).values()]:
            layers = [demo, keys, variant]
            own = ({k: v for k, v in each.items() if k not in ("variants", load.EXTENDS)} for each in layers)
            load._resolve([Layer(each, "the manual", source.parent) for each in own])

    def sh(self, code):
        for line in code.replace("\\\n", " ").splitlines():
            if words := shlex.split(line, comments=True):
                assert hasattr(self, f"run_{words[0]}"), f"the test cannot run this yet: {line}"
                getattr(self, f"run_{words[0]}")(*words[1:])

    def run_source(self, script):
        """The tests are in that environment already."""
        assert script == ".venv/bin/activate"

    def run_make(self, target):
        """It would install, or start these tests again. Of its recipe, Zillmer's own commands run."""
        for line in recipe(target):
            if line.startswith(".venv/bin/zillmer "):
                self.sh(line.removeprefix(".venv/bin/"))

    def run_cp(self, download, target):
        """EIOPA's files are not ours to ship, so this one has made-up rates."""
        assert Path(download).name == "EIOPA_RFR_20251231_Term_Structures.xlsx"
        content = workbook({"C3": "SE_31_12_2025_SWP", "D3": "EUR_31_12_2025_SWP"})
        Path(target, Path(download).name).write_bytes(content)

    def run_zillmer(self, command, *arguments):
        if command == "ui":
            return self._ui(arguments)
        if command == "replicate":
            return self._replicate(arguments)
        arguments = [re.sub(RUN_ID, lambda _: list_runs(Home.locate())[0].run_id, word) for word in arguments]
        result = invoke(command, *arguments)
        assert result.returncode == 0, f"zillmer {command} {shlex.join(arguments)}\n{result.stderr}"
        assert result.stdout.strip()
        if command == "sql":
            self.sql(arguments[0])
        return None

    def _ui(self, arguments):
        """It would never return, so it stops where it hands over to Dagster."""
        started = []
        with self.patch.context() as patch, socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
            free.close()
            patch.chdir(".")
            patch.setattr(signal, "signal", lambda *_: None)
            patch.setattr(os, "execve", lambda _, command, __: started.extend(command))
            assert invoke("ui", *arguments, "--port", port).returncode == 0
        assert started[1:4] == ["-m", "dagster", "dev"]

    def _replicate(self, arguments):
        """The published figures need all paths, so it takes one variant of one paper."""
        with self.patch.context() as patch:
            whole = load.load_study
            patch.setattr(load, "_resolve", RESOLVE)
            patch.setattr(
                "pipelines.graph.request.load_study", lambda source, *_: whole(source, (), ["base"])
            )
            one = {"surrender-risk-2018": papers()["surrender-risk-2018"]}
            patch.setattr("pipelines.replication.papers", lambda: one)
            result = invoke("replicate", *arguments)
        assert result.returncode == 0, result.stderr


RESOLVE = load._resolve


def recipe(target):
    """What make would do, had it installed."""
    command = ["make", "--dry-run", "--assume-old=.venv/.installed", target]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout.splitlines()


@pytest.mark.parametrize("page", WITH_CODE)
def test_a_page_can_be_followed(page, after_a_first_run, tmp_path, monkeypatch):
    if not any("zillmer init" in block.code for block in blocks(page)):
        shutil.copytree(after_a_first_run, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv(HOME_VARIABLE, raising=False)
    monkeypatch.setattr(inbox, "SETTLING", 0)
    monkeypatch.setattr(load, "_resolve", lambda stack: RESOLVE([*stack, FEW_PATHS]))
    reader = Reader(monkeypatch)
    for language, code in blocks(page):
        assert language in ("sh", "sql", "python", "toml", "text"), f"fence this with its language: {code}"
        getattr(reader, language)(code)


@pytest.mark.parametrize("page", PAGES)
def test_a_command_that_is_mentioned_exists_with_its_flags(page):
    program = typer.main.get_command(_application())
    for mention in mentions(page):
        first, second, *rest = mention.split()
        if first == "make":
            assert recipe(second), mention
        elif first == "zillmer":
            command = program if second.startswith("-") else program.commands[second]
            flags = {"--help", *(flag for parameter in command.params for flag in parameter.opts)}
            assert set(re.findall(r"--[\w-]+", mention)) <= flags, mention
        else:
            assert find_spec(rest[0]), mention


@pytest.mark.parametrize("page", PAGES)
def test_a_link_leads_to_a_page_and_its_heading(page):
    for target, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", PAGES[page]):
        path = (ROOT / page).parent / target if target else ROOT / page
        assert path.exists(), target
        if heading:
            titles = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]


@pytest.mark.parametrize(
    "line", ["zillmer runs --fromat csv", 'zillmer sql "from figures where false"', "curl example"]
)
def test_a_wrong_command_would_fail(line, home, monkeypatch):
    with pytest.raises(AssertionError):
        Reader(monkeypatch).sh(line)
