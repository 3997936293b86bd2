"""The unit of a series: as its file states it, as the family of its key implies, or as the user says."""

import re

from pipelines.readers.publishers.download import (
    BASIS_POINTS,
    DECIMAL,
    INDEX,
    PERCENT,
    UNIT_FLAGS,
    YEARS,
    Unit,
)
from pipelines.readers.publishers.sheet import Sheet

STATED = {
    r"%|prozent|per ?cent|\b(?:pct|pcpa|pc)\b": PERCENT,
    r"\bbps?\b|basis ?p": BASIS_POINTS,
    r"\bde[cz]imal\b": DECIMAL,
    r"\bindex\b|= ?1\.?0{2,3}\b|\b(?:points|punkte|ix)\b": INDEX,
    r"\b(?:years|jahre)\b": YEARS,
}

# The first match counts. FRED adds _PC1 and the like to a transformed series, which then matches none.
FAMILIES = {
    # Bundesbank
    r"BBSIS\.\w\.I\.ZST\.T[12]\..*": YEARS,
    r"BBSIS\.\w\.I\.(?:ZST|ZAR|UMR)\..*": PERCENT,
    # ECB
    r"YC\..*\.TAU[12]": YEARS,
    r"(?:YC|IRS)\..*|FM\..*\.(?:RT\.MM|4F\.KR|4F\.MM)\..*|FM\..*\.YLD[AE]?": PERCENT,
    r"EON\..*\.RATE|EST\..*\.WT|ICP\..*\.ANR|MIR(?:\.\w+){5}\.R\..*": PERCENT,
    r"FM\..*\.DS\.EI\..*|ICP\..*\.INX|RESR\..*\.IX": INDEX,
    # FRED
    r"BAML[A-Z0-9]+TRIV|Q[A-Z0-9]{2}[NR]628BIS|SPASTT01[A-Z]{3}661N": INDEX,
    r"(?:BAML|IRLT|IR3T|IRST)[A-Z0-9]+|Q[A-Z0-9]{2}[NR]368BIS": PERCENT,
}
# Anyone might call a column AAA, so these count only under FRED's own header.
SHORT_FRED_KEYS = {
    r"[DW]?(?:AAA|BAA)(?:10YM?)?|[DW]?GS\d+(?:MO?)?|DTB\d|TB\dMS|DFII\d+|T\d+Y(?:2Y|3M|IE)": PERCENT,
    r"FEDFUNDS|DFF|EFFR|SOFR|ECB(?:DFR|MRRFR|MLFR)|MORTGAGE\d+US|HQMCB\d+YR": PERCENT,
    r"SP500|DJIA|NASDAQ(?:COM|100)|NIKKEI225|CSUSHPI(?:NSA|SA)|CPIAUC(?:SL|NS)": INDEX,
}


def stated_unit(text: str) -> Unit | None:
    return next((unit for words, unit in STATED.items() if re.search(words, text, re.IGNORECASE)), None)


def unit_of(sheet: Sheet, key: str, stated: str = "", fred: bool = False) -> Unit:
    """A stated unit that is not a rate or an index, such as millions of euros, is kept in its own words.

    Publishers call a curve's parameters pure numbers, or give all of them one unit, so there the key decides.
    """
    families = (FAMILIES | SHORT_FRED_KEYS if fred else FAMILIES).items()
    implied = next((unit for family, unit in families if re.fullmatch(family, key, re.IGNORECASE)), None)
    if implied == YEARS:
        return YEARS
    if unit := stated_unit(stated) or implied:
        return unit
    if stated.strip("-. "):
        return Unit(stated)
    if sheet.hints.unit is None:
        raise sheet.source.refusal(
            f"the unit of {key} is not stated; give --unit ({', '.join(UNIT_FLAGS)}), "
            "or end the heading with it, as in rate (%)"
        )
    return UNIT_FLAGS[sheet.hints.unit]
