"""Small books, and studies run stage by stage, without Dagster or a warehouse."""

from functools import cache

import polars as pl

from pipelines.book.insurer import statutory_reserves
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


def mortality(age, female=False):
    """First order: Gompertz-Makeham, for ages 0 to 110."""
    return min(4e-4 + (1.5e-5 if female else 2.5e-5) * 1.1**age, 1.0)


def spot_rate(maturity):
    return 0.034 - 0.03 * 0.85**maturity


def policy(**columns):
    """An endowment ten years in force, unless the columns say otherwise."""
    contract = {"product": "endowment", "sex": "M", "entry_age": 35, "start": 2016, "term": 25}
    amounts = {"count": 1000, "sum_insured": 30_000, "technical_rate": 0.0175, "bonus_reserve": 300}
    return contract | amounts | {"alpha": 0.025, "alpha_gamma": 0.001, "beta": 0.03} | columns


MIXED = (
    policy(terminal_bonus=150),
    policy(start=2001, term=32, technical_rate=0.0325, sex="F", terminal_bonus=900),
    policy(start=2024, technical_rate=0.0025, premium_term=10),
    policy(product="term", sum_insured=150_000, alpha_gamma=0.0001, bonus_reserve=0),
    policy(product="annuity", entry_age=45, term=20, sum_insured=1800, terminal_bonus=200),
    policy(product="annuity", entry_age=50, start=2004, term=15, sum_insured=1500, technical_rate=0.0275),
)


def assets(size):
    """Book values add up to `size`."""
    bond = {"kind": "corporate_bond", "coupon": 0.028, "rating": "A"}
    bonds = [
        bond
        | {"book_value": 0.17 * size, "nominal": 0.17 * size, "market_value": price * size, "maturity": year}
        for year, price in ((2027, 0.171), (2030, 0.17), (2034, 0.165), (2040, 0.155), (2050, 0.145))
    ]
    others = (("equity", 0.07, 0.09), ("property", 0.06, 0.065), ("cash", 0.02, 0.02))
    return bonds + [{"kind": kind, "book_value": a * size, "market_value": b * size} for kind, a, b in others]


def write(folder, policies=MIXED, holdings=None):
    """A small study on a steep curve. By default the assets exceed the reserves by 3%."""

    def save(name, rows):
        rows = [{"id": f"{name} {index}"} | row for index, row in enumerate(rows)]
        pl.DataFrame(rows).write_csv(folder / f"{name}.csv")

    folder.mkdir(exist_ok=True)
    save("policies", policies)
    save("assets", holdings or assets(1e12))
    ages, years = range(111), range(1, 151)
    life = {"age": ages, "male": [*map(mortality, ages)], "female": [mortality(age, True) for age in ages]}
    pl.DataFrame(life).write_csv(folder / "mortality.csv")
    pl.DataFrame({"maturity": years, "spot_rate": [*map(spot_rate, years)]}).write_csv(folder / "curve.csv")
    inputs = "".join(f'{name} = "{name}.csv"\n' for name in ("policies", "assets", "mortality", "curve"))
    file = folder / "study.toml"
    file.write_text(f'name = "test"\nvaluation_date = 2025-12-31\nscenarios.paths = 256\n[inputs]\n{inputs}')
    if not holdings:
        keys = study(file)
        save("assets", assets(1.03 * max(statutory_reserves(keys, run(keys, STAGES[:1])), 1e5)))
    return file
