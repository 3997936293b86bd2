"""The sections of a best estimate or solvency run."""

from collections.abc import Iterator

import polars as pl

from pipelines.report import charts, variants
from pipelines.report.bars import Step, waterfall
from pipelines.report.blocks import Block, Cell, Row, Section, Table, Text, Tiles
from pipelines.report.results import Results
from pipelines.summary.statements import BALANCE_SHEET, MODULES, REQUIREMENT, Line

GROUPS_SHOWN = 12  # of each dimension; the smaller ones are added up
DIMENSIONS = {"product": "Product", "technical_rate": "Guaranteed rate"}
OWN_FUNDS = (
    Line("tier1", "Tier 1"),
    Line("tier2_eligible", "Tier 2, eligible", optional=True),
    Line("tier3_eligible", "Tier 3, eligible", optional=True),
    Line("own_funds", "Eligible own funds"),
    Line("epifp", "Expected profit in future premiums, included", 1),
    Line("own_funds_mcr", "Eligible for the MCR"),
    Line("mcr_ratio", "Cover of the MCR"),
)
CASH_FLOWS = {
    "Guaranteed benefits": -pl.col("guaranteed_benefits"),
    "Future bonuses": -pl.col("discretionary_benefits"),
    "Premiums and refunds of commission": pl.col("premiums") + pl.col("commission_refunds"),
    "Expenses": -pl.col("expenses"),
}


def sections(results: Results) -> Iterator[Section]:
    solvency = "scr" in results.values
    yield Section("The answer", _solvency_answer(results) if solvency else _value_answer(results))
    yield Section("Balance sheet", _balance_sheet(results))
    if solvency:
        yield Section("Capital requirement", _capital(results))
    yield Section("Cash flows", _cash_flows(results))


def scr_waterfall(results: Results) -> Block:
    """A forecast has only gross modules, which go by the plain names."""
    values, suffix = results.values, "" if results.is_forecast else "_gross"
    modules = [
        Step(line.label, values.get(line.figure + suffix, 0.0))
        for line in MODULES
        if not line.depth and line.figure.startswith("scr_")
    ]
    steps = [
        *modules,
        Step("Diversification", values["bscr"] - sum(module.value for module in modules)),
        *(
            Step(line.label, values.get(line.figure, 0.0), total=line.figure in ("bscr", "scr"))
            for line in REQUIREMENT
            if line.figure not in ("mcr", "own_funds", "solvency_ratio")
        ),
    ]
    return waterfall(results.titled("From the risk modules to the SCR"), steps, results.amount)


def _solvency_answer(results: Results) -> Iterator[Block]:
    values, money = results.values, results.money
    gap = values["own_funds"] - values["scr"]
    verdict = "exceed" if gap >= 0 else "fall short of"
    yield Text(
        f"Under the {results.regimes[results.first]} regime, eligible own funds of {money('own_funds')} "
        f"{verdict} the solvency capital requirement (SCR) of {money('scr')}."
        + (" The minimum capital requirement (MCR) is not covered." * (values.get("mcr_ratio", 1) < 1))
        + variants.shortfalls(results),
        "lead",
    )
    tiles = {
        "solvency_ratio": "Solvency ratio",
        "own_funds": "Eligible own funds",
        "scr": "SCR",
        "mcr_ratio": "Cover of the MCR",
    }
    yield Tiles([results.tile(figure, label) for figure, label in tiles.items() if figure in values])
    yield from variants.ranking(results, Line("solvency_ratio", "Solvency ratio"))
    yield scr_waterfall(results)
    yield from results.cautions()


def _value_answer(results: Results) -> Iterator[Block]:
    money = results.money
    yield Text(
        f"The best estimate of the liabilities is {money('bel')}, against investments of "
        f"{money('assets_mv')}. The difference, before any risk margin or tax, is "
        f"{money('shareholder_value')}.",
        "lead",
    )
    tiles = {
        "bel": "Best estimate",
        "fdb": "Future bonuses, included",
        "tvfog": "Time value, included",
        "shareholder_value": "Shareholder value",
    }
    yield Tiles([results.tile(figure, label) for figure, label in tiles.items()])
    yield from variants.ranking(results, Line("shareholder_value", "Shareholder value"))
    yield _value_waterfall(results)
    yield from results.cautions()


def _value_waterfall(results: Results) -> Block:
    values = results.values
    labels = {line.figure: line.label for line in BALANCE_SHEET}
    steps = [
        Step(labels["assets_mv"], values["assets_mv"], total=True),
        *(Step(labels[figure], -values[figure]) for figure in ("be_guaranteed", "fdb_ce", "tvfog")),
        Step(labels["shareholder_value"], values["shareholder_value"], total=True),
    ]
    if "own_funds" in values:
        others = values["excess_of_assets"] - values["shareholder_value"] + values["risk_margin"]
        steps += [
            Step(labels["risk_margin"], -values["risk_margin"]),
            Step("Deferred taxes, debt and other items", others),
            Step(labels["excess_of_assets"], values["excess_of_assets"], total=True),
            Step(
                "Subordinated debt, dividends, tier limits", values["own_funds"] - values["excess_of_assets"]
            ),
            Step("Eligible own funds", values["own_funds"], total=True),
        ]
    return waterfall(results.titled("Where the investments go"), steps, results.amount)


def _balance_sheet(results: Results) -> Iterator[Block]:
    note = "Leakage is value that the simulation lost or made. It should be zero within its error."
    yield results.statement("Economic balance sheet", BALANCE_SHEET, note)
    if "scr" in results.values:
        yield _value_waterfall(results)
    if rows := list(_breakdown(results)):
        header = ["", "Policies", "Statutory reserve", "Guaranteed", "Future bonuses", "Best estimate"]
        yield Table(results.titled("Best estimate by group"), header, rows)


def _breakdown(results: Results) -> Iterator[Row]:
    columns = ("policies", "statutory_reserve", "be_guaranteed", "fdb", "bel")
    for (dimension,), groups in results.rows("breakdown").group_by("dimension", maintain_order=True):
        rows = groups.select("label", *columns)
        if rows.height > GROUPS_SHOWN:
            large = pl.col("bel").abs().rank("ordinal", descending=True) < GROUPS_SHOWN
            rest = rows.filter(~large).select(
                pl.format("{} others", pl.len()).alias("label"), pl.sum(*columns)
            )
            rows = pl.concat([rows.filter(large), rest])
        yield Row([DIMENSIONS.get(str(dimension), str(dimension))], "heading")
        for label, policies, *amounts in rows.iter_rows():
            yield Row([label, Cell(f"{policies:,.0f}"), *map(results.amount, amounts)], "depth1")


def _capital(results: Results) -> Iterator[Block]:
    note = "Each charge is the loss that is left after future bonuses have been cut."
    yield results.statement("SCR by module, net of future bonuses", MODULES, note)
    yield results.statement("Requirement and cover", REQUIREMENT)
    yield results.statement("Own funds by tier", OWN_FUNDS)


def _cash_flows(results: Results) -> Iterator[Block]:
    flows = results.rows("cash_flows").sort("year").select("year", **CASH_FLOWS)
    if flows.height:
        yield Text(
            "The policies in force run off, with no new business. These are their undiscounted cash flows "
            "if every asset earns the forward rates. Receipts are above the line, and payments below it."
        )
        parts = {label: flows[label].to_numpy() / results.figures.scale for label in CASH_FLOWS}
        yield charts.flows(results.titled("Cash flows of the policies"), flows["year"].to_numpy(), parts)
