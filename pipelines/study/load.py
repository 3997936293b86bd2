"""From a study file and the command line to validated variants."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from pipelines.errors import Fault, InputError
from pipelines.readers import limits
from pipelines.spelling import nearest, suggestion
from pipelines.study.keys import Study
from pipelines.study.layers import Key, Layer, Tree, merge, override_layer, read_layer
from pipelines.study.outline import all_keys
from pipelines.study.rules import conflicts

BUNDLED = Path(__file__).resolve().parents[1] / "studies"
STUDY_FILE = "study.toml"
BASE = "base"
# The key by which a variant starts from another, and not from the study itself.
EXTENDS = "extends"
# A run is filed under these, so its variants share them.
SHARED_KEYS = ("name", "kind", "valuation_date")


@dataclass(frozen=True)
class StudyFile:
    path: Path
    name: str
    valuation_date: date
    kind: str
    variants: dict[str, Study]


def bundled_studies() -> dict[str, Path]:
    return {path.parent.name: path for path in sorted(BUNDLED.glob(f"*/{STUDY_FILE}"))}


def load_study(source: str, overrides: Sequence[str] = (), variants: Sequence[str] = ()) -> StudyFile:
    """Load a TOML file or a bundled study, with all its variants unless some are named."""
    path = _locate(source)
    whole = read_layer(path, source if Path(source).is_file() else str(path))
    base = replace(whole, keys={key: value for key, value in whole.keys.items() if key != "variants"})
    faults: list[Fault] = []
    stacks = {BASE: [base]}
    for name, layer in _variant_layers(whole, faults):
        parent = layer.keys.get(EXTENDS, BASE)
        if not isinstance(parent, str) or parent not in stacks:
            faults.append(
                layer.fault((EXTENDS,), f"name a variant above this one; {suggestion(str(parent), stacks)}")
            )
            parent = BASE
        stacks[name] = [
            *stacks[parent],
            replace(layer, keys={k: v for k, v in layer.keys.items() if k != EXTENDS}),
        ]
    faults += [
        Fault("--variant", f"the study has no variant {name!r}; {suggestion(name, stacks)}")
        for name in variants
        if name not in stacks
    ]
    settings = []
    for override in overrides:
        try:
            settings.append(override_layer(override))
        except InputError as error:
            faults += error.faults

    studies = {}
    for name, stack in stacks.items():
        if name in variants or not variants:
            try:
                studies[name] = _resolve([*stack, *settings])
            except InputError as error:
                faults += error.faults
    if faults:
        raise InputError(faults)
    first = next(iter(studies.values()))
    return StudyFile(path, first.name, first.valuation_date, first.kind, studies)


def _locate(source: str) -> Path:
    """A file comes first, then a bundled name, then a folder that holds a study file."""
    bundled = bundled_studies()
    try:
        for path in (Path(source), bundled.get(source), Path(source, STUDY_FILE)):
            if path and path.is_file():
                return path.absolute()
    except OSError as error:
        raise InputError([Fault(source, f"it cannot be read: {error.strerror}")]) from None
    cause = f"there is no such study file or bundled study; {suggestion(source, bundled)}"
    raise InputError([Fault(source, cause)])


def _variant_layers(whole: Layer, faults: list[Fault]) -> Iterator[tuple[str, Layer]]:
    tables = whole.keys.get("variants", {})
    if not isinstance(tables, dict):
        faults.append(whole.fault(("variants",), "write each variant as a table, [variants.NAME]"))
        return
    if len(tables) > limits.VARIANTS:
        faults.append(whole.fault(("variants",), f"there are {len(tables)}; the limit is {limits.VARIANTS}"))
        return
    for name, keys in tables.items():
        layer = replace(whole, prefix=("variants", name))
        if not isinstance(keys, dict):
            faults.append(layer.fault((), "write each variant as a table, [variants.NAME]"))
        elif name == BASE or not name.strip():
            faults.append(layer.fault((), f'a variant needs a name, and "{BASE}" is the study itself'))
        else:
            cause = "all variants share this key; make a second study to change it"
            faults += [layer.fault((key,), cause) for key in SHARED_KEYS if key in keys]
            yield name, replace(layer, keys={k: v for k, v in keys.items() if k not in SHARED_KEYS})


def _resolve(stack: Sequence[Layer]) -> Study:
    merged = merge(stack)
    missing = [_blame(stack[:1], [key], "this key is required") for key in _missing_inputs(merged)]
    try:
        study = Study.model_validate(merged)
    except ValidationError as error:
        raise InputError([*missing, *_faults(error, stack)]) from None
    if missing:
        raise InputError(missing)
    faults = [
        _blame(stack, [tuple(key.split(".")) for key in keys], cause) for keys, cause in conflicts(study)
    ]
    if faults:
        raise InputError(faults)
    dated = {
        role: Path(str(path).replace("{date}", str(study.valuation_date)))
        for role, path in study.inputs
        if "{date}" in str(path)
    }
    return study.model_copy(update={"inputs": study.inputs.model_copy(update=dated)}) if dated else study


def _missing_inputs(keys: Tree) -> list[Key]:
    """A forecast that builds its book from history can do without tables."""
    inputs = keys.get("inputs", {})
    if not isinstance(inputs, dict):
        return []
    if str(keys.get("kind")).strip().casefold() == "forecast":
        if "policies" not in inputs:
            return []
    elif "inputs" not in keys:
        return [("inputs",)]
    return [("inputs", role) for role in ("policies", "assets", "mortality") if role not in inputs]


def _blame(stack: Sequence[Layer], keys: Sequence[Key], cause: str) -> Fault:
    """Point at the last place that set one of the keys, or the table around it."""
    for size in range(max(map(len, keys)), 0, -1):
        for layer in reversed(stack):
            for key in keys:
                if layer.holds(key[:size]):
                    return layer.fault(key, cause)
    return stack[0].fault(keys[0], cause)


def _faults(error: ValidationError, stack: Sequence[Layer]) -> Iterator[Fault]:
    known = all_keys()
    causes: dict[tuple[Key, str], list[str]] = {}
    for detail in error.errors():
        if detail["type"] == "too_short" and len(detail["input"]) >= detail["ctx"]["min_length"]:
            continue  # only an echo of faults in the entries
        key = tuple(part for part in detail["loc"] if isinstance(part, str))
        entry = "".join(f"entry {part + 1}: " for part in detail["loc"] if isinstance(part, int))
        if detail["type"] == "extra_forbidden":
            yield _blame(stack, [key], entry + _unknown(key))
        elif detail["type"] == "missing":
            yield _blame(stack if entry else stack[:1], [key], f"{entry}this key is required")
        else:
            # Where a key takes one of two types, pydantic reports on each under a label of its own.
            key = key if key in known or any(layer.holds(key) for layer in stack) else key[:-1]
            causes.setdefault((key, f"{entry}{_typed(detail['input'])}"), []).append(_expected(detail))
    for (key, value), expected in causes.items():
        yield _blame(stack, [key], f"{value}: {', or '.join(expected)}")


def _unknown(key: Key) -> str:
    known = all_keys()
    key = key[:2] + key[3:] if key[:2] == ("forecast", "classes") else key  # without the class's name
    siblings = [other[-1] for other in known if other[:-1] == key[:-1]]
    siblings += ["variants"] if len(key) == 1 and key != ("variants",) else []
    elsewhere = [".".join(other) for other in known if other[-1] == key[-1]]
    if elsewhere and not nearest(key[-1], siblings, cutoff=0.8):
        return f"unknown key; did you mean {' or '.join(elsewhere)}?"
    return f"unknown key; {suggestion(key[-1], siblings)}"


def _typed(value: object) -> str:
    if isinstance(value, dict | list):
        return "a table" if isinstance(value, dict) else f"a list of {len(value)}"
    return repr(value) if isinstance(value, str) else str(value).lower()


def _expected(detail: ErrorDetails) -> str:
    plain = {
        "model_type": "should be a table of keys",
        "tuple_type": "should be a list, in [brackets]",
        "path_type": "should be a file's path",
    }
    message = detail["msg"].removeprefix("Value error, ").replace(" after validation", "")
    for subject in ("Input ", "Tuple ", "String "):
        message = message.removeprefix(subject)
    if detail["type"] == "less_than_equal" and detail["ctx"]["le"] <= 1:
        message += " (rates and shares are decimals: 0.0275 is 2.75%)"
    return plain.get(detail["type"], message)
