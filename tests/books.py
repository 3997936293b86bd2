"""Bundled studies run stage by stage, without Dagster or a warehouse."""

from functools import cache

import polars as pl

from pipelines.stages import calibration, ingest, projection, scenarios, solvency
from pipelines.study.load import load_study
from pipelines.valuation.plan import Plan

PAPER = "surrender-risk-2018"
STAGES = (ingest, calibration, scenarios, projection, solvency)


def quiet(*_):
    pass


def study(source, *settings, variant="base"):
    return load_study(str(source), settings, [variant]).variants[variant]


def run(study, stages=STAGES, tables=None):
    tables = dict(tables or {})
    for stage in stages:
        for name, rows in stage.run(study, tables, quiet).items():
            shared = name in ("checks", "parameters") and name in tables
            tables[name] = pl.concat([tables[name], rows], how="diagonal_relaxed") if shared else rows
    return tables


@cache
def plan(source, *settings, variant="base"):
    """Its `company` and `valuer` are ready to use."""
    keys = study(source, *settings, variant=variant)
    return Plan(keys, run(keys, STAGES[:3]), quiet)


def figures(tables):
    return dict(tables["figures"].select("figure", "value").iter_rows())
