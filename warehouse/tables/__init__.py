"""Every table and view of the warehouse. A description in any module of this package is picked up."""

import importlib
import pkgutil
from functools import cache

from warehouse.tables.spec import Table, View


@cache
def all_tables() -> dict[str, Table]:
    return {item.name: item for item in _described() if isinstance(item, Table)}


@cache
def all_views() -> dict[str, View]:
    return {item.name: item for item in _described() if isinstance(item, View)}


def _described() -> list[object]:
    modules = (
        importlib.import_module(f"{__name__}.{found.name}") for found in pkgutil.iter_modules(__path__)
    )
    return [item for module in modules for item in vars(module).values()]
