"""The places that a variant's keys come from, each able to say where it set one."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import reduce
from pathlib import Path
from typing import Any

from pipelines.errors import Fault, InputError
from pipelines.readers import limits
from pipelines.readers.source import Source

Key = tuple[str, ...]
Tree = dict[str, Any]

RATE_SOURCES = (("inputs", "curve"), ("inputs", "swaps"), ("curve", "source"))


@dataclass(frozen=True)
class Layer:
    """The study file's top level, one of its variants, or one `--set`."""

    keys: Tree
    file: str
    folder: Path
    lines: Mapping[Key, int] = field(default_factory=dict)
    prefix: Key = ()

    def holds(self, key: Key) -> bool:
        branch: Any = self.keys
        for name in key:
            if not isinstance(branch, dict) or name not in branch:
                return False
            branch = branch[name]
        return True

    def fault(self, key: Key, cause: str) -> Fault:
        key = self.prefix + key
        known = (self.lines[key[:size]] for size in range(len(key), 0, -1) if key[:size] in self.lines)
        return Fault(self.file, cause, next(known, None), ".".join(key) or None)


def read_layer(path: Path, shown: str) -> Layer:
    text = Source.read(path, limits.STUDY_BYTES).text().replace("\u00a0", " ")  # as pasted from a page
    try:
        return Layer(tomllib.loads(text), shown, path.parent, _key_lines(text))
    except (ValueError, RecursionError) as error:  # also endless digits or brackets
        place = re.search(r" \(at line (\d+), column \d+\)", str(error))
        cause = str(error).replace(place[0], "") if place else str(error)
        row = int(place[1]) if place else None
        raise InputError([Fault(shown, _syntax_cause(cause), row)]) from None


def _syntax_cause(cause: str) -> str:
    if twice := re.fullmatch(r"Cannot declare \((.*)\) twice", cause):
        section = ".".join(re.findall(r"'([^']*)'", twice[1]))
        return f"the section [{section}] is further up already; move these keys there"
    hint = 'text needs "quotes", numbers a decimal point, paths / between folders, and each key one place'
    return f"this is not valid TOML ({cause}); {hint}"


def override_layer(override: str) -> Layer:
    """From KEY=VALUE. A value that is not TOML is text, since shells strip the quotes."""
    key, equals, text = (part.strip() for part in override.partition("="))
    if not (key and equals):
        raise InputError([Fault("--set", f"{override!r} should be KEY=VALUE, such as scenarios.paths=1024")])
    try:
        (value,) = tomllib.loads(f"value = {text}").values()
    except (ValueError, RecursionError):
        value = text
    tree = reduce(lambda branch, name: {name: branch}, reversed(_split(key)), value)
    return Layer(tree, "--set", Path.cwd())


def merge(layers: Iterable[Layer]) -> Tree:
    """Later layers win, key by key. Paths become absolute."""
    merged: Tree = {}
    for layer in layers:
        keys = layer.keys
        if isinstance(inputs := keys.get("inputs"), dict):
            keys = keys | {"inputs": {role: absolute(path, layer.folder) for role, path in inputs.items()}}
        if isinstance(store := keys.get("store"), dict) and "home" in store:
            keys = keys | {"store": store | {"home": absolute(store["home"], layer.folder)}}
        # TOML cannot unset a key, so naming one source of rates drops the others.
        if any(map(layer.holds, RATE_SOURCES)):
            for table, name in RATE_SOURCES:
                if isinstance(merged.get(table), dict):
                    merged[table] = {key: value for key, value in merged[table].items() if key != name}
        merged = _overlay(merged, keys)
    return merged


def _overlay(below: Any, above: Any) -> Any:
    if not (isinstance(below, dict) and isinstance(above, dict)):
        return above
    return below | {name: _overlay(below.get(name), value) for name, value in above.items()}


def absolute(path: Any, folder: Path) -> Any:
    if not isinstance(path, str) or not path.strip():
        return path
    text = path.strip().replace("\\", "/")
    return str(Path.home() / text[2:] if text.startswith("~/") else folder / text)


def _split(dotted: str) -> Key:
    return tuple(name.strip("\"'") for name in re.findall(r"\"[^\"]*\"|'[^']*'|[^.\s]+", dotted))


def _key_lines(text: str) -> dict[Key, int]:
    """The line of each table and key, which tomllib does not keep."""
    lines: dict[Key, int] = {}
    table: Key = ()
    for number, line in enumerate(text.split("\n"), start=1):
        if header := re.match(r"\s*\[+([^\]]+)\]", line):
            table = _split(header[1])
            lines.setdefault(table, number)
        elif assignment := re.match(r"([^#={]+)=", line):
            lines.setdefault(table + _split(assignment[1]), number)
    return lines
