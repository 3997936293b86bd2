"""Progress with the time remaining, on standard error: bars on a terminal, plain lines elsewhere."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from rich import progress as bars
from rich.console import Console

from pipelines.cli.terminal.tables import printable
from pipelines.graph.calculation import STAGES
from pipelines.stages import Progress

QUIET_SECONDS = 5.0  # between plain lines within a stage


@dataclass
class Task:
    """Timed from its first finished step, since that one also pays for loading or compiling a kernel."""

    name: str
    done: int = 0
    total: int = 0
    first: tuple[float, int] | None = None
    remaining: float | None = None

    def update(self, done: int, total: int, now: float) -> None:
        if done < self.done or total != self.total:
            self.first = self.remaining = None
        self.done, self.total = done, total
        if self.first is None:
            self.first = (now, done) if done else None
        elif done > self.first[1]:
            self.remaining = (now - self.first[0]) / (done - self.first[1]) * (total - done)

    @property
    def time_left(self) -> str:
        if not self.remaining:
            return ""
        return (
            f"{self.remaining / 60:.0f} min left" if self.remaining > 100 else f"{self.remaining:.0f} s left"
        )


class Tracker:
    """Follows a stage over its variants, and the latest task inside it."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self.clock = clock
        self.stage, self.task = Task(""), Task("")

    def __call__(self, name: str, done: int, total: int) -> None:
        if name in STAGES:
            if not done:
                self.stage = Task(name, total=total, first=(self.clock(), 0))
                self.stage_started()
            self.stage.update(done, total, self.clock())
            self.task = Task("")
        else:
            if name != self.task.name:
                self.task = Task(name)
            self.task.update(done, total, self.clock())
        self.changed()

    @property
    def stage_title(self) -> str:
        return (
            f"[{STAGES.index(self.stage.name) + 1}/{len(STAGES)}] {self.stage.name}"
            if self.stage.name
            else ""
        )

    def stage_started(self) -> None:
        """For a display to fill in."""

    def changed(self) -> None:
        """For a display to fill in."""


class Lines(Tracker):
    _last = 0.0

    def stage_started(self) -> None:
        self._say(self.stage_title)

    def changed(self) -> None:
        task = self.task
        if self.clock() - self._last >= QUIET_SECONDS and task.done < task.total:
            count = f": {task.done} of {task.total}" if task.total > 1 else ""
            parts = [f"      {printable(task.name)}{count}", task.time_left]
            if self.stage.time_left:
                parts.append(f"about {self.stage.time_left} in this stage")
            self._say(", ".join(filter(None, parts)))

    def _say(self, line: str) -> None:
        self._last = self.clock()
        print(line, file=sys.stderr, flush=True)


class Bars(Tracker):
    def __init__(self, display: bars.Progress) -> None:
        super().__init__()
        self._display = display
        self._rows = [
            display.add_task("Starting", total=None, left="", visible=shown) for shown in (True, False)
        ]

    def changed(self) -> None:
        titles = (self.stage_title, f"      {printable(self.task.name)}")
        for row, task, title in zip(self._rows, (self.stage, self.task), titles, strict=True):
            self._display.update(
                row,
                description=title,
                completed=task.done,
                total=task.total,
                left=task.time_left,
                visible=bool(task.name),
            )


@contextmanager
def show_progress() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield Lines()
        return
    with bars.Progress(
        bars.SpinnerColumn(finished_text=" "),
        bars.TextColumn("{task.description:<50}", markup=False),
        bars.BarColumn(),
        bars.TextColumn("{task.fields[left]}"),
        console=Console(stderr=True, soft_wrap=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=5,
    ) as display:
        yield Bars(display)
