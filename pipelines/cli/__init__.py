"""The command line. A module of this package that has a function of its own name is a command.

All of them are imported to show the help, so they import what they need inside that function.
"""

import atexit
import gc
import importlib
import inspect
import os
import pkgutil
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Annotated, Any

import typer

from pipelines.cli.terminal.failures import reporting
from warehouse.home import HOME_VARIABLE

# These lead the help, in the order that a new user needs them. The others follow by name.
FIRST = ("run", "init", "check", "studies", "runs", "sql")

HomeOption = Annotated[
    str | None,
    typer.Option(
        "--home",
        metavar="DIR",
        help="The folder for runs and the warehouse. By default ZILLMER_HOME, else ./zillmer-data.",
    ),
]


def main(arguments: Sequence[str] | None = None) -> None:
    if arguments is None:
        # The process is ours. Its libraries make so many lasting objects that the collector would spend
        # seconds on them: while they load, and again at exit.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    with reporting():
        _application()(args=arguments, prog_name="zillmer")


def _application() -> typer.Typer:
    application = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    application.callback()(_zillmer)
    names = [found.name for found in pkgutil.iter_modules(__path__) if not found.ispkg]
    for name in dict.fromkeys([*FIRST, *names]):
        if command := getattr(importlib.import_module(f"{__name__}.{name}"), name, None):
            application.command()(_with_home(command))
    return application


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"zillmer {version('zillmer')}")
        raise typer.Exit


def _zillmer(
    home: HomeOption = None,
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Value and stress-test a participating life insurer under Solvency II.

    Start with `zillmer run demo`. Exit status: 0 done, 2 bad input, 3 a failed check, 1 anything else.
    """
    _use_home(home)


def _use_home(home: str | None) -> None:
    """Through the environment, so that the processes which a command starts use it too."""
    if home:
        os.environ[HOME_VARIABLE] = home


def _with_home(command: Callable[..., None]) -> Callable[..., None]:
    """Let --home also follow the command."""

    @wraps(command)
    def wrapped(home: str | None, **arguments: Any) -> None:
        _use_home(home)
        command(**arguments)

    own = inspect.signature(command, eval_str=True)
    home = inspect.Parameter("home", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=HomeOption)
    wrapped.__signature__ = own.replace(parameters=[*own.parameters.values(), home])  # type: ignore[attr-defined]
    wrapped.__annotations__ = command.__annotations__ | {"home": HomeOption}
    return wrapped
