"""The studies that run every month, in registered.json of the home folder."""

import json
import logging
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import asdict, dataclass, replace
from datetime import date, timedelta
from pathlib import Path

from pipelines.errors import Fault, InputError
from pipelines.graph.request import Request
from pipelines.study.keys import Study
from warehouse.home import Home, WarehouseError, install

log = logging.getLogger("zillmer")

FILE = "registered.json"


@dataclass(frozen=True)
class Registration:
    request: Request
    since: date

    def at(self, day: date) -> Request:
        return replace(self.request, overrides=[*self.request.overrides, f"valuation_date={day}"])

    def for_month(self, day: date) -> Request:
        """Policies without {date} in their path are those of the study's own date, and are not aged."""
        request = self.at(day)
        study, later = next(_two_dates(self.request))
        if _has_fixed_book(study, later) and not study.book_date and day != study.valuation_date:
            return replace(request, overrides=[*request.overrides, f"book_date={study.valuation_date}"])
        return request


def registered(home: Home) -> dict[str, Registration]:
    """By the study's name."""
    if not (path := home.root / FILE).exists():
        return {}
    try:
        return {
            name: Registration(Request(**entry["request"]), date.fromisoformat(entry["since"]))
            for name, entry in json.loads(path.read_bytes()).items()
        }
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise WarehouseError(f"{path} is damaged ({error!r}); delete it and register again") from None


def turn(home: Home, timeout: float = -1) -> AbstractContextManager[object]:
    """Scheduled work takes turns, whether the daemon or cron started it."""
    home.create()
    return home.lock("schedule", timeout)


def add(home: Home, request: Request, since: date | None) -> tuple[str, Registration]:
    """A curve file of one date cannot serve another, so such a study takes EIOPA's from the store."""
    if not _curve_follows_date(request):
        request = replace(request, overrides=[*request.overrides, "curve.source=eiopa"])
        request.load()  # any other fault comes before the warning
        log.warning("The study has no curve for other dates, so each month takes EIOPA's from the store.")
    for study, later in _two_dates(request):
        if _has_fixed_book(study, later):
            log.warning(
                "Each month values the book of the study's valuation_date on that month's market. "
                "For a book a month, put {date} in the paths of the policies and assets."
            )
        if study.curve.source == "eiopa" and study.curve.va not in (0, "published"):
            log.warning('curve.va stays at %g. Set it to "published" to follow EIOPA.', study.curve.va)
    study_file = request.load()
    entry = Registration(request, since or study_file.valuation_date)
    with _editing(home) as studies:
        studies[study_file.name] = entry
    return study_file.name, entry


def remove(home: Home, study: str) -> str:
    """By its name, or by the file that it was registered with."""
    with _editing(home) as studies:
        for name, entry in studies.items():
            if study == name or Path(study).absolute() == Path(entry.request.folder, entry.request.study):
                del studies[name]
                return name
    raise InputError([Fault(study, f"it is not registered; those are: {', '.join(studies) or 'none'}")])


def _two_dates(request: Request) -> Iterator[tuple[Study, Study]]:
    """Each variant at its own date and at another, which shows the inputs that follow the date."""
    own = request.load()
    other = Registration(request, own.valuation_date).at(own.valuation_date + timedelta(1)).load()
    return zip(own.variants.values(), other.variants.values(), strict=True)


def _has_fixed_book(study: Study, later: Study) -> bool:
    return bool(study.inputs.policies) and study.inputs.policies == later.inputs.policies


def _curve_follows_date(request: Request) -> bool:
    """A study may not even load without the store's curve: it can name none, or want the published VA."""
    try:
        pairs = list(_two_dates(request))
    except InputError:
        return False
    files = (
        (study.inputs.curve or study.inputs.swaps, later.inputs.curve or later.inputs.swaps)
        for study, later in pairs
    )
    return all(own is None or own != other for own, other in files)


@contextmanager
def _editing(home: Home) -> Iterator[dict[str, Registration]]:
    home.create()
    with home.lock("registry"):
        yield (studies := registered(home))
        with home.staging() as scratch:
            entries = {name: asdict(entry) for name, entry in studies.items()}
            (scratch / FILE).write_text(json.dumps(entries, indent=1, default=str))
            install(scratch / FILE, home.root / FILE)
