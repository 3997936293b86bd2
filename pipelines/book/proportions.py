"""Amounts in the wrong unit that no single table shows, such as one file in thousands."""

import logging
from pathlib import Path

import polars as pl

from pipelines.book.insurer import statutory_reserves
from pipelines.errors import Fault, InputError
from pipelines.stages import Tables
from pipelines.study.keys import Study

log = logging.getLogger("zillmer")

# A slip is a factor of 1,000 or more. No insurer's assets are this far from what it owes.
IMPLAUSIBLE = 200
# Any of these that matters at all is far more than this share of the reserves.
SHEET_KEYS = ("free_rfb", "subordinated_debt", "subordinated_debt_tier1", "subordinated_debt_tier3")
LEAST_SHARE = 1e-4
UNITS = 'amounts are in units, unless the heading says otherwise, as in "book_value in TEUR"'


def check_proportions(study: Study, tables: Tables) -> None:
    sheet, file = study.balance_sheet, Path(study.inputs.assets or "").name
    reserves = statutory_reserves(study, tables)
    assets = float(tables["assets"]["book_value"].sum()) + sheet.other_assets
    # A young book has no reserves to speak of, so the upper bound is set by what it insures.
    insured = tables["policies"].select((pl.col("count") * pl.col("sum_insured")).sum()).item()
    if sheet.equity is None:  # else the sheet has to balance, which says more
        if assets * IMPLAUSIBLE < reserves:
            cause = (
                f"assets of {assets:,.0f} are out of proportion to reserves of {reserves:,.0f}; {UNITS}, "
                "and a policy's are per policy. If this is meant, set balance_sheet.equity"
            )
            raise InputError([Fault(file, cause, column="book_value")])
        if assets > max(IMPLAUSIBLE * reserves, insured):
            log.warning(
                "%s: assets of %s are out of proportion to reserves of %s. Are all tables in the same unit?",
                *(file, f"{assets:,.0f}", f"{reserves:,.0f}"),
            )
    for key in SHEET_KEYS:
        if 0 < (amount := getattr(sheet, key) or 0) < LEAST_SHARE * reserves:
            log.warning(
                "balance_sheet.%s is only %s, beside reserves of %s. It is an amount, in units.",
                *(key, f"{amount:,.10g}", f"{reserves:,.0f}"),
            )
