"""What users' scripts and queries rest on, as one promise a line.

An addition only adds lines. A removal, a change of type or a new obligation takes one away.
"""

import dataclasses
import inspect
from collections.abc import Iterator
from enum import EnumType
from pathlib import Path
from types import UnionType
from typing import Annotated, Literal, Union, get_args, get_origin

import typer

import zillmer
from pipelines.cli import _application
from pipelines.study.keys import Study
from pipelines.study.section import Section
from pipelines.study.values import alternatives
from warehouse.tables import all_tables, all_views

PINNED = Path(__file__).with_name("pinned.txt")


def pinned() -> set[str]:
    return set(PINNED.read_text(encoding="utf-8").splitlines())


def promises() -> set[str]:
    return {*python(), *commands(), *keys(Study), *columns()}


def python() -> Iterator[str]:
    for name in zillmer.__all__:
        item = getattr(zillmer, name)
        if not inspect.isclass(item):
            yield from _function(name, item)
            continue
        yield from (f"python {name} is {base.__name__}" for base in item.__mro__[1:])
        for field in dataclasses.fields(item) if dataclasses.is_dataclass(item) else ():
            if not field.name.startswith("_"):
                yield f"python {name}.{field.name}: {getattr(field.type, '__name__', field.type)}"
        for member, method in inspect.getmembers(item, inspect.isfunction):
            if not member.startswith("_"):
                yield from _function(f"{name}.{member}", method)


def _function(name, function) -> Iterator[str]:
    signature = inspect.signature(function)
    parameters = [each for each in signature.parameters.values() if each.name != "self"]
    required = ", ".join(each.name for each in parameters if each.default is each.empty)
    yield f"python {name}({required}) -> {signature.return_annotation}"
    for position, each in enumerate(parameters, start=1):
        place = "keyword" if each.kind is each.KEYWORD_ONLY else f"argument {position}"
        default = "" if each.default is each.empty else f" = {each.default!r}"
        yield f"python {name} {place} {each.name}: {each.annotation}{default}"


def commands() -> Iterator[str]:
    program = typer.main.get_command(_application())
    for name, command in {"zillmer": program, **program.commands}.items():
        yield f"command {name} needs {sum(each.required for each in command.params)} value(s)"
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        for each in command.params:
            spellings = [f"argument {arguments.index(each) + 1}"] if each in arguments else each.opts
            kinds = _kinds(each.type_descriptor.annotation)
            yield from (f"command {name} {word}: {kind}" for word in spellings for kind in kinds)


def keys(section: type[Section], prefix: str = "") -> Iterator[str]:
    required = sorted(name for name, field in section.model_fields.items() if field.is_required())
    yield f"key {prefix}* needs [{', '.join(required)}]"
    for name, field in section.model_fields.items():
        yield from (f"key {prefix}{name}: {kind}" for kind in _kinds(field.annotation))
        for inner in filter(_is_section, alternatives(field.annotation)):
            yield from keys(inner, f"{prefix}{name}.")


def _kinds(annotation) -> list[str]:
    """Each type or word that a key or a flag takes."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _kinds(arguments[0])
    if origin is Literal:
        return [f'"{word}"' for word in arguments]
    if isinstance(annotation, EnumType):
        return [f'"{member.value}"' for member in annotation]
    if origin in (Union, UnionType):
        return [kind for each in arguments if each is not type(None) for kind in _kinds(each)]
    if origin is dict:
        return [f"table of {kind}" for kind in _kinds(arguments[1])]
    if origin in (tuple, list):
        return [f"list of {kind}" for kind in _kinds(arguments[0])]
    return ["table" if _is_section(annotation) else annotation.__name__]


def _is_section(kind) -> bool:
    return isinstance(kind, type) and issubclass(kind, Section)


def columns() -> Iterator[str]:
    described = {name: table.stored_columns for name, table in all_tables().items()}
    for name, own in (described | {name: view.columns for name, view in all_views().items()}).items():
        yield from (f"column {name}.{column.name}: {column.type}" for column in own)
