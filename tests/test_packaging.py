"""What an install on another machine needs. `make wheel` checks the wheel itself."""

import ast
import re
import sys
from importlib.metadata import packages_distributions

import pytest

from tests.wheel import PACKAGES, PROJECT, ROOT, missing

MODULES = {
    path.relative_to(ROOT).as_posix(): ast.parse(path.read_bytes())
    for name in PACKAGES
    for path in (ROOT / name).rglob("*.py")
}
REQUIREMENTS = [
    *PROJECT["project"]["dependencies"],
    *(each for extra in PROJECT["project"]["optional-dependencies"].values() for each in extra),
]
POSIX_MODULES = {"curses", "fcntl", "grp", "posix", "pty", "pwd", "readline", "resource", "termios", "tty"}
POSIX_NAMES = re.compile(
    r"os\.(fork|register_at_fork|gete?[ug]id|killpg|setsid|sched_\w+|sysconf|uname|statvfs|O_NOFOLLOW)"
    r"|signal\.(SIG(ALRM|CHLD|HUP|KILL|PIPE|QUIT|USR\d)|alarm)|socket\.AF_UNIX"
)


def imported(nodes):
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module.partition(".")[0]


def at_import(node):
    """All but the bodies of functions."""
    yield node
    later = node.body if isinstance(node, ast.FunctionDef) else ()
    for child in ast.iter_child_nodes(node):
        if child not in later:
            yield from at_import(child)


def test_no_import_needs_posix():
    for name, module in MODULES.items():
        nodes = list(at_import(module))
        assert not POSIX_MODULES & set(imported(nodes)), name
        attributes = (ast.unparse(node) for node in nodes if isinstance(node, ast.Attribute))
        assert not list(filter(POSIX_NAMES.fullmatch, attributes)), name


@pytest.mark.parametrize("requirement", [*REQUIREMENTS, *PROJECT["build-system"]["requires"]])
def test_a_dependency_has_both_bounds(requirement):
    """An install with pip does not read uv.lock."""
    assert re.fullmatch(r"[\w-]+>=[\d.]+,<[\d.]+", requirement)


def test_every_library_that_is_imported_is_a_dependency():
    used = {name for module in MODULES.values() for name in imported(ast.walk(module))}
    declared = {requirement.partition(">")[0] for requirement in REQUIREMENTS}
    declared.add("pydantic_core")  # which pydantic holds to one version
    providers = packages_distributions()
    for name in used - set(PACKAGES) - sys.stdlib_module_names:
        assert declared & {provider.lower() for provider in providers[name]}, name


def test_the_wheel_check_misses_a_data_file():
    everything = missing([])
    for file in (
        "pipelines/studies/demo/swaps.csv",
        "pipelines/report/layout/report.css",
        "zillmer/py.typed",
    ):
        assert missing([name for name in everything if name != file]) == [file]
