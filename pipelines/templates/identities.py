"""The identities within and between the templates. "BV" numbers are those of EIOPA's validation rules.

A total is filled from its own figure, and not from the rows above it, so these can fail.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from engine.solvency import aggregation, capital, tiers
from engine.solvency.regimes import Regime
from pipelines.solvency.review import ROUNDING, Check
from pipelines.templates.balance_sheet import CASH_FLOWS, FLOWS

# The rule, and its two sides.
Identity = tuple[str, float, float]
# The sum of some rows of one column, as "R0010 R0020". A blank cell counts as 0.
Column = Callable[[str], float]

NET_AND_GROSS = {"C0060": "C0050", "C0080": "C0070"}  # each charge's column, and that of its liabilities


@dataclass(frozen=True)
class Sheets:
    cells: Mapping[tuple[str, str, str], float]

    def column(self, template: str, column: str) -> Column:
        return lambda rows: sum(self.cells.get((template, row, column), 0.0) for row in rows.split())

    def rows(self, template: str, column: str) -> list[str]:
        return [row for code, row, filled in self.cells if (code, filled) == (template, column)]


def checks(
    cells: pl.DataFrame, regime: Regime, figures: Callable[[str], float], cash_flows: pl.DataFrame
) -> Iterator[Check]:
    """One for each template and one between them, on the worst identity.

    `figures` gives only the charges for unit-linked business, for which the templates have no row.
    """
    sheets = Sheets({(template, row, column): value for template, row, column, value in cells.iter_rows()})
    groups = {
        "S.02.01": _balance_sheet(sheets),
        "S.12.01": _provisions(sheets),
        "S.13.01": _cash_flows(sheets, cash_flows),
        "S.23.01": _own_funds(sheets),
        "S.25.01": _scr(sheets),
        "S.26.01": _market(sheets, regime, figures),
        "S.26.03": _life(sheets, figures),
        "S.26.06": _operational(sheets),
        "S.28.01": _mcr(sheets),
        "between": _between(sheets),
    }
    tolerance = ROUNDING * max(float(np.nan_to_num(abs(cells["value"].to_numpy()), posinf=0).max()), 1)
    for name, identities in groups.items():
        gaps = [(np.nan_to_num(abs(left - right), nan=np.inf), rule) for rule, left, right in identities]
        broken = [rule for gap, rule in gaps if gap > tolerance]
        detail = f"Widest gap in {len(gaps)} identities" + (
            f"; broken: {', '.join(broken)}" if broken else ""
        )
        yield Check(f"qrt_{name}", not broken, float(max(gaps)[0]), tolerance, detail)


def _balance_sheet(sheets: Sheets) -> Iterator[Identity]:
    for code in ("C0010", "C0020"):
        at = sheets.column("S.02.01", code)
        yield f"R0130/{code}", at("R0130"), at("R0140 R0150")
        yield f"BV317 R0070/{code}", at("R0070"), at("R0080 R0100 R0130")
        yield f"BV320 R0500/{code}", at("R0500"), at("R0040 R0070 R0220 R0410 R0420")
        yield f"R0600/{code}", at("R0600"), at("R0650")
        yield f"R0850/{code}", at("R0850"), at("R0870")
        yield f"BV329 R0900/{code}", at("R0900"), at("R0600 R0690 R0780 R0850 R0880")
        yield f"BV330 R1000/{code}", at("R1000"), at("R0500") - at("R0900")
    at = sheets.column("S.02.01", "C0010")
    yield "R0650", at("R0650"), at("R0670 R0680")
    yield "R0690", at("R0690"), at("R0700")


def _provisions(sheets: Sheets) -> Iterator[Identity]:
    lines = {code: sheets.column("S.12.01", code) for code in ("C0020", "C0030", "C0150")}
    for code, at in lines.items():
        benefits = at("R0230 R0240 R0250")
        yield f"R0030/{code}", at("R0030"), benefits + at("R0260") - at("R0270 R0280")
        yield f"BV249 R0090/{code}", at("R0090"), at("R0030")
        yield f"R0100/{code} not negative", min(at("R0100"), 0), 0
        yield f"BV250 R0200/{code}", at("R0200"), at("R0010 R0030 R0100 R0120")
        yield f"BV24 R0210/{code}", at("R0210"), at("R0200")
    for row in sheets.rows("S.12.01", "C0150"):
        parts = "R0240 R0250" if row == "R0230" else row
        yield f"BV242 {row}/C0150", lines["C0150"](row), lines["C0020"](parts) + lines["C0030"](parts)


def _cash_flows(sheets: Sheets, cash_flows: pl.DataFrame) -> Iterator[Identity]:
    rows = [row.code for row in CASH_FLOWS.blocks[0].rows]
    for code, (_, flow) in FLOWS.items():
        at = sheets.column("S.13.01", code)
        yield f"{code} has every year", at(" ".join(rows)), float(cash_flows[flow].sum())
        if flow.endswith("benefits"):
            yield f"BV2538 {code} not negative", min(0, *map(at, rows)), 0


def _own_funds(sheets: Sheets) -> Iterator[Identity]:
    codes = ("C0010", "C0020", "C0030", "C0040", "C0050")
    whole, *by_tier = columns = [sheets.column("S.23.01", code) for code in codes]
    unrestricted, restricted, tier2, tier3 = by_tier
    for row in ("R0070", "R0130", "R0140", "R0160", "R0290", "R0500", "R0510", "R0540", "R0550"):
        yield f"{row}/C0010", whole(row), sum(tier(row) for tier in by_tier)
    for code, at in zip(codes, columns, strict=True):
        yield f"BV75 R0290/{code}", at("R0290"), at("R0070 R0130 R0140 R0160")
        yield f"BV85 R0500/{code}", at("R0500"), at("R0290")
    yield "R0510", whole("R0510"), whole("R0290") - tier3("R0290")

    scr, mcr = whole("R0580"), whole("R0600")
    counted = tiers.eligible_restricted(restricted("R0500"), unrestricted("R0500"))
    available = tier2("R0500") + restricted("R0500") - counted
    for row in ("R0540", "R0550"):
        yield f"{row}/C0020", unrestricted(row), unrestricted("R0500")
        yield f"{row}/C0030", restricted(row), counted
    yield "R0540/C0040", tier2("R0540"), tiers.eligible_tier2(available, scr)
    yield "R0540/C0050", tier3("R0540"), tiers.eligible_tier3(tier3("R0500"), scr, tier2("R0540"))
    yield "R0550/C0040", tier2("R0550"), tiers.eligible_tier2_for_mcr(available, mcr)
    if "R0620" in sheets.rows("S.23.01", "C0010"):
        yield "BV87 R0620", whole("R0620") * scr, whole("R0540")
    if "R0640" in sheets.rows("S.23.01", "C0010"):
        yield "BV88 R0640", whole("R0640") * mcr, whole("R0550")

    at = sheets.column("S.23.01", "C0060")
    yield "BV547 R0730", at("R0730"), whole("R0070 R0160")
    yield "BV551 R0760", at("R0760"), at("R0700") - at("R0720 R0730")
    yield "R0130 = R0760", whole("R0130"), at("R0760")
    yield "R0790", at("R0790"), at("R0770")


def _scr(sheets: Sheets) -> Iterator[Identity]:
    net, gross, at, before, after, absorbed = (
        sheets.column("S.25.01", code) for code in ("C0030", "C0040", "C0100", "C0110", "C0120", "C0130")
    )
    modules = "R0010 R0020 R0030 R0040"
    for code, basis in (("C0030", net), ("C0040", gross)):
        yield f"BV254 R0100/{code}", basis("R0100"), basis(f"{modules} R0060")
        yield f"BV901 R0100/{code}", basis("R0100"), aggregation.basic_scr(*map(basis, modules.split()))
    yield "BV896 R0140", at("R0140"), capital.provisions_adjustment(gross("R0100"), net("R0100"), at("R0460"))
    yield "BV134 R0200", at("R0200"), gross("R0100") + at("R0130 R0140 R0150")
    yield "BV136 R0220", at("R0220"), at("R0200")
    yield "R0150 = R0640", at("R0150"), absorbed("R0640")
    yield "R0640", absorbed("R0640"), absorbed("R0650")
    yield "R0650", absorbed("R0650"), after("R0630") - before("R0630") - (after("R0600") - before("R0600"))


def _shocks(sheets: Sheets, template: str) -> Iterator[Identity]:
    at = partial(sheets.column, template)
    for row in sheets.rows(template, "C0020"):
        yield f"{row}/C0020", at("C0020")(row), sheets.column("S.02.01", "C0010")("R0070 R0410")
        yield f"{row}/C0030", at("C0030")(row), sheets.column("S.12.01", "C0020")("R0030")
        for code, liabilities in NET_AND_GROSS.items():
            loss = at("C0020")(row) - at("C0030")(row) - (at("C0040")(row) - at(liabilities)(row))
            yield f"{row}/{code}", at(code)(row), max(loss, 0)


def _unit_linked(figures: Callable[[str], float], module: str, code: str) -> float:
    return figures(f"scr_unit_linked_{module}{'_gross' if code == 'C0080' else ''}")


def _market(sheets: Sheets, regime: Regime, figures: Callable[[str], float]) -> Iterator[Identity]:
    yield from _shocks(sheets, "S.26.01")
    net = sheets.column("S.26.01", "C0060")
    rates_fall = aggregation.falling_rates_count(net("R0120"), net("R0110"))
    risks = "R0100 R0200 R0300 R0400 R0500 R0600"
    for code in NET_AND_GROSS:
        at = sheets.column("S.26.01", code)
        root = aggregation.market_risk(regime, rates_fall, *map(at, risks.split()))
        equity = aggregation.equity_risk(at("R0210"), at("R0250"), at("R0292"), at("R0291"))
        yield f"R0100/{code}", at("R0100"), at("R0110" if rates_fall else "R0120")
        yield f"R0200/{code}", at("R0200"), equity
        yield f"R0400/{code}", at("R0400"), at("R0410")
        yield f"R0410 = R0412/{code}", at("R0410"), at("R0412")
        yield f"R0600/{code}", at("R0600"), at("R0620")
        yield f"BV1157 R0800/{code}", at("R0800"), at(f"{risks} R0700")
        yield f"BV1013 R0800/{code}", at("R0800"), root + _unit_linked(figures, "market", code)


def _life(sheets: Sheets, figures: Callable[[str], float]) -> Iterator[Identity]:
    yield from _shocks(sheets, "S.26.03")
    lapses = ("R0410", "R0420", "R0430")
    net, gross = (tuple(map(sheets.column("S.26.03", code), lapses)) for code in NET_AND_GROSS)
    risks = "R0100 R0200 R0300 R0500 R0400 R0700"  # in the order of the correlation matrix
    for code in NET_AND_GROSS:
        at = sheets.column("S.26.03", code)
        root = aggregation.life_risk(*map(at, risks.split()))
        yield f"R0400/{code}", at("R0400"), at(lapses[aggregation.costliest_lapse(net, gross)])
        yield f"BV602 R0900/{code}", at("R0900"), at(f"{risks} R0800")
        yield f"BV909 R0900/{code}", at("R0900"), root + _unit_linked(figures, "life", code)


def _operational(sheets: Sheets) -> Iterator[Identity]:
    at = sheets.column("S.26.06", "C0020")
    yield "BV650 R0130", at("R0130"), capital.operational_on_provisions(at("R0100"))
    yield "BV652 R0260", at("R0260"), capital.operational_on_premiums(at("R0200"), at("R0230"))
    yield "BV261 R0300", at("R0300"), max(at("R0130"), at("R0260"))
    yield "BV651 R0320", at("R0320"), min(at("R0300"), at("R0310"))
    yield "R0340", at("R0340"), at("R0320") + 0.25 * at("R0330")


def _mcr(sheets: Sheets) -> Iterator[Identity]:
    linear, held, at_risk, at = (
        sheets.column("S.28.01", code) for code in ("C0040", "C0050", "C0060", "C0070")
    )
    formula = capital.linear_mcr(held("R0210"), held("R0220"), held("R0230"), at_risk("R0250"))
    yield "BV1421 R0200", linear("R0200"), formula
    yield "R0300", at("R0300"), linear("R0200")
    yield "R0320", at("R0320"), 0.45 * at("R0310")
    yield "R0330", at("R0330"), 0.25 * at("R0310")
    yield "R0340", at("R0340"), min(max(at("R0300"), at("R0330")), at("R0320"))
    yield "R0400", at("R0400"), max(at("R0340"), at("R0350"))


# Cells that must agree, each as template, column and the rows to add.
_SAME = (
    ("S.02.01 C0010 R0650", "S.12.01 C0020 R0200"),
    ("S.02.01 C0010 R0670", "S.12.01 C0020 R0030 R0120"),
    ("S.02.01 C0010 R0680", "S.12.01 C0020 R0100"),
    ("S.02.01 C0010 R0690", "S.12.01 C0030 R0200"),
    ("S.02.01 C0010 R0870", "S.23.01 C0010 R0140"),
    ("S.02.01 C0010 R0040", "S.23.01 C0010 R0160"),
    ("S.02.01 C0010 R1000", "S.23.01 C0060 R0700"),
    ("S.02.01 C0010 R0040", "S.25.01 C0110 R0600"),
    ("S.02.01 C0010 R0780", "S.25.01 C0110 R0630"),
    ("S.12.01 C0150 R0370", "S.23.01 C0060 R0770"),
    ("S.12.01 C0020 R0030", "S.26.06 C0020 R0100"),
    ("S.12.01 C0030 R0010", "S.26.06 C0020 R0110"),
    ("S.12.01 C0030 R0010", "S.28.01 C0050 R0230"),
    ("S.23.01 C0010 R0580", "S.25.01 C0100 R0220"),
    ("S.23.01 C0010 R0580", "S.28.01 C0070 R0310"),
    ("S.23.01 C0010 R0600", "S.28.01 C0070 R0400"),
    ("S.25.01 C0030 R0010", "S.26.01 C0060 R0800"),
    ("S.25.01 C0040 R0010", "S.26.01 C0080 R0800"),
    ("S.25.01 C0030 R0030", "S.26.03 C0060 R0900"),
    ("S.25.01 C0040 R0030", "S.26.03 C0080 R0900"),
    ("S.25.01 C0100 R0130", "S.26.06 C0020 R0340"),
    ("S.25.01 C0100 R0460", "S.28.01 C0050 R0220"),
)


def _between(sheets: Sheets) -> Iterator[Identity]:
    def at(place: str) -> float:
        template, column, rows = place.split(maxsplit=2)
        return sheets.column(template, column)(rows)

    for left, right in _SAME:
        yield f"{left} = {right}", at(left), at(right)
    yield "BV507 S.26.06 R0310", at("S.26.06 C0020 R0310"), 0.3 * at("S.25.01 C0040 R0100")
    yield "BV437", min(at("S.28.01 C0050 R0210 R0220") - at("S.12.01 C0020 R0090"), 0), 0
