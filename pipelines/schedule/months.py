"""Which month ends of the registered studies are done, due or missing their data."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path
from typing import Literal

from pipelines.errors import InputError
from pipelines.graph.provenance import settings_sha256, sha256, table_sha256
from pipelines.graph.request import Request
from pipelines.graph.reuse import History
from pipelines.market_data.selection import MissingCurveError, Selection, pinned
from pipelines.schedule.registry import Registration, registered
from pipelines.study.keys import Study
from warehouse.home import Home


@dataclass(frozen=True)
class Month:
    study: str
    day: date
    request: Request
    state: Literal["done", "due", "missing", "broken"]
    reason: str = ""


def today() -> date:
    return date.today()


def month_ends(first: date, last: date) -> Iterator[date]:
    while (end := (first.replace(day=28) + timedelta(4)).replace(day=1) - timedelta(1)) <= last:
        yield end
        first = end + timedelta(1)


def survey(home: Home, until: date | None = None) -> list[Month]:
    """A month runs once its data are there, and only the newest again when data, files or settings change.

    By then a study's files may hold a later book, which must not rewrite the past.
    """
    marks = {
        (run.record["study"], run.record["valuation_date"]): mark
        for run in History(home).runs
        if (mark := run.manifest["request"].get("mark"))
    }
    months: list[Month] = []
    for name, entry in registered(home).items():
        own: list[Month] = []
        for day in reversed(list(month_ends(entry.since, until or today()))):
            mark = marks.get((name, str(day)))
            if mark and any(month.state != "missing" for month in own):
                own.append(Month(name, day, replace(entry.at(day), mark=mark), "done"))
                continue
            month = inspect(home, name, entry, day)
            own.append(replace(month, state="done") if mark == month.request.mark else month)
        months += reversed(own)
    return months


def backfill(home: Home, first: date, last: date) -> list[Month]:
    days = list(month_ends(first, last))
    return [inspect(home, name, entry, day) for name, entry in registered(home).items() for day in days]


def inspect(home: Home, name: str, entry: Registration, day: date) -> Month:
    """Whether a month could run. Its request is marked with the state of all that the run would read."""
    request = replace(entry.at(day), mark="unready")
    try:
        request = replace(entry.for_month(day), mark=request.mark)
        study_file = request.load()
        if study_file.name != name:
            return Month(
                name, day, request, "broken", f"{study_file.path} has another name; register it again"
            )
        states = []
        for study in study_file.variants.values():
            if absent := [path for _, path in study.inputs if path and not path.exists()]:
                return Month(name, day, request, "missing", f"there is no file {absent[0]}")
            states += [settings_sha256(study), *_files(study), *_stored(Selection(pinned(study, home)))]
    except InputError as error:
        state: Literal["missing", "broken"] = "missing" if isinstance(error, MissingCurveError) else "broken"
        return Month(
            name,
            day,
            request,
            state,
            "; ".join(f.cause if state == "missing" else str(f) for f in error.faults),
        )
    return Month(name, day, replace(request, mark=sha256(repr(states).encode())), "due")


def _files(study: Study) -> list[tuple[Path, int, int]]:
    return [(path, path.stat().st_size, path.stat().st_mtime_ns) for _, path in study.inputs if path]


def _stored(selection: Selection) -> Iterator[str]:
    study = selection.study
    if study.curve.source == "eiopa":
        yield selection.workbook()[1].sha256
    elif study.curve.source == "bundesbank":
        yield table_sha256(selection.bund_curve()["quotes"])
    # If these fall short, the run says how, and the data that mend it change the mark.
    with suppress(InputError):
        yield table_sha256(selection.observations())
        if study.calibration.swaptions:
            yield table_sha256(selection.swaptions())


def scheduled_request(home: Home, study: str, valuation_date: str) -> Request | None:
    """For a partition that is launched from the UI, if its study is registered."""
    entry = registered(home).get(study)
    return inspect(home, study, entry, date.fromisoformat(valuation_date)).request if entry else None
