"""The papers' published figures beside ours.

A module here with `STUDY`, the name of a bundled study, and `published()` for its figures joins in.
"""

import importlib
import pkgutil
from collections import defaultdict
from types import ModuleType

import polars as pl

from pipelines.replication.published import Results
from pipelines.study.load import StudyFile, bundled_studies, load_study

_COLUMNS = {
    "figure": str,
    "published": float,
    "independent": float,
    "ours": float,
    "tolerance": float,
    "status": str,
    "basis": str,
}


def papers() -> dict[str, ModuleType]:
    modules = (importlib.import_module(f"{__name__}.{each.name}") for each in pkgutil.iter_modules(__path__))
    return {module.STUDY: module for module in modules if hasattr(module, "STUDY")}


def compare(study_file: StudyFile, results: Results) -> dict[str, pl.DataFrame]:
    """By variant. Only variants of a paper's study that ran as they are bundled are compared."""
    name = study_file.path.parent.name
    if study_file.path != bundled_studies().get(name) or name not in papers():
        return {}
    bundled = load_study(str(study_file.path)).variants
    unchanged = {
        variant
        for variant, study in study_file.variants.items()
        if study.model_dump(exclude={"compute"}) == bundled[variant].model_dump(exclude={"compute"})
    }
    rows = defaultdict(list)
    for each in papers()[name].published():
        if each.variants <= unchanged:
            ours = float(each.reached(results))
            rows[each.variant].append(
                (
                    each.figure,
                    each.value,
                    each.independent,
                    ours,
                    each.allowed,
                    each.status(ours),
                    each.basis,
                )
            )
    return {variant: pl.DataFrame(found, _COLUMNS, orient="row") for variant, found in rows.items()}
