"""Whether the tables make an opening balance sheet."""

import logging
from pathlib import Path

import numpy as np
import polars as pl

from pipelines.book.insurer import Insurer
from pipelines.errors import Fault, InputError
from pipelines.readers.limits import LISTED_ROWS
from pipelines.stages import Tables
from pipelines.study.keys import Study

log = logging.getLogger("zillmer")


def book_equity(study: Study, tables: Tables, reserves: float) -> float:
    """What the opening balance sheet leaves over."""
    sheet = study.balance_sheet
    debt = sheet.subordinated_debt + sheet.subordinated_debt_tier1 + sheet.subordinated_debt_tier3
    return (
        float(tables["assets"]["book_value"].sum())
        + sheet.other_assets
        - sheet.other_liabilities
        - debt
        - reserves
    )


def check_premiums(study: Study, points: pl.DataFrame, premiums: np.ndarray) -> None:
    if len(unpriced := points.filter(np.isnan(premiums))["source_row"].sort()):
        file = Path(study.inputs.policies or "").name
        cause = "alpha and beta together take all of any premium; lower them, or give annual_premium"
        raise InputError(Fault(file, cause, row, "alpha") for row in unpriced[:LISTED_ROWS])


def check_opening(study: Study, tables: Tables) -> None:
    """Every policy has a premium, and the statutory balance sheet balances."""
    insurer, sheet = Insurer(study, tables), study.balance_sheet
    check_premiums(study, insurer.points, insurer.tariff.premium)
    reserves = insurer.liabilities.statutory_reserves
    assets, remainder = float(tables["assets"]["book_value"].sum()), book_equity(study, tables, reserves)
    sums = f"the investments stand at {assets:,.0f} and the policyholders' reserves at {reserves:,.0f}"
    if sheet.equity is not None and abs(gap := remainder - sheet.equity) >= 0.5:
        side = "assets exceed liabilities and equity" if gap > 0 else "liabilities and equity exceed assets"
        cause = f"the opening balance sheet does not balance: {side} by {abs(gap):,.0f}; {sums}"
        if abs(gap) > sheet.tolerance * assets:
            raise InputError([Fault("the study", cause, column="balance_sheet.equity")])
        log.warning("%s. The difference goes to equity.", cause[0].upper() + cause[1:])
    if remainder < 0:
        log.warning("Book equity is negative, at %s: %s.", f"{remainder:,.0f}", sums)
