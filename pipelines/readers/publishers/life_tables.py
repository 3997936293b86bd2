"""Mortality from the Human Mortality Database, Destatis and the DAV.

A series is named <source>.<population or table>.<measure>.<sex>.<age>, and dated the last day of its year.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from itertools import accumulate

import polars as pl

from pipelines.readers.publishers.download import (
    DECIMAL,
    NUMBER,
    YEARS,
    Download,
    Unit,
    file_stem,
    observations,
)
from pipelines.readers.publishers.sheet import Sheet
from pipelines.spelling import fold

HMD_MEASURES = {
    "death rates": "m",
    "mx_": "m",
    "life tables": "q",
    "deaths": "deaths",
    "exposure": "exposures",
}
UNITS = {"deaths": Unit("deaths"), "exposures": Unit("person-years"), "e": YEARS, "selection": NUMBER}
# For a file that has lost its title, the code in its name gives the population as the title would.
HMD_CODES = {
    "DEUTNP": "Germany",
    "DEUTW": "West Germany",
    "DEUTE": "East Germany",
    "AUT": "Austria",
    "BEL": "Belgium",
    "CHE": "Switzerland",
    "DNK": "Denmark",
    "ESP": "Spain",
    "FRATNP": "France",
    "ITA": "Italy",
    "NLD": "Netherlands",
    "SWE": "Sweden",
}
SEXES = {
    "female": r"female|weiblich|frauen",
    "male": r"male|m..?nnlich|m..?nner",
    "total": r"total|insgesamt",
}
DESTATIS_LABEL = re.compile(
    "|".join(
        (
            r"(?P<period>\d{4})(?:/\d\d|/\d{4}|-P\dY)",
            r"(?P<age>\d+|(?=un[dt]er 1))(?:un[dt]er 1)? (?:jahre?|years?)",
            r".*\[(?P<measure>\w)\(x\)\].*",
            *(f"(?P<{sex}>{words})" for sex, words in SEXES.items()),
        )
    ),
    re.IGNORECASE | re.DOTALL,
)
DAV_ORDERS = {"first_order": r"1\. ?ordnung", "second_order": r"2\. ?ordnung", "in_force": "bestand"}
DAV_KINDS = {
    "start_trend": "starttrend",
    "target_trend": "zieltrend",
    "trend": "trend",
    "select": "selektion",
    "non_smoker": "nichtraucher",
    "aggregate": "aggregat",
    "smoker": "raucher",
}


def hmd(sheet: Sheet) -> Download | None:
    found = sheet.find("Year")
    header = [fold(cell) for cell in sheet.rows[found[0]]] if found else []
    if not found or header[:2] != ["year", "age"] or not {"female", "qx"} & set(header):
        return None
    title = " ".join(" ".join(cells) for cells in sheet.rows[: found[0]])
    body = sheet.dated_rows(found[0])
    by_cohort = (
        "cohort" in title.casefold() if title else re.search(r"\bc(?:Mx|Exposures)_", sheet.source.name)
    )
    if by_cohort or "cohort" in header or (body.column(0) + body.column(1)).str.contains("-").any():
        raise sheet.source.refusal(
            "of the Human Mortality Database, download period data by single year (1x1)"
        )
    population, measure = _hmd_subject(sheet, title, body)
    columns = {sex: header.index(sex) for sex in SEXES if sex in header}
    if "qx" in header:
        if not (sex := _first(SEXES, title.partition("(")[2])):
            raise sheet.source.refusal("this life table has lost its title, which says whose it is")
        columns = {sex: header.index("qx")}
    years, ages = _whole(body, 0), _whole(body, 1)
    series = [
        _by_age(f"HMD.{population}.{measure}.{sex}", years, ages, body, column, UNITS.get(measure, DECIMAL))
        for sex, column in columns.items()
    ]
    return Download("Human Mortality Database", pl.concat(series), named_after_file=not title)


def _hmd_subject(sheet: Sheet, title: str, body: Sheet) -> tuple[str, str]:
    if title:
        population, _, subject = title.partition("(")[0].rpartition(",")
        population = re.sub(r"(?i)^the |, *total population", "", population.strip())
    else:
        subject = file_stem(sheet.source)
        code = subject.partition(".")[0]
        population = HMD_CODES.get(code.upper(), code)
    measure = next((name for words, name in HMD_MEASURES.items() if words in subject.casefold()), None)
    if measure is None and not title:
        measure = _evident_measure(body)
    if measure is None:
        raise sheet.source.refusal(
            "its title does not say that it holds deaths, exposures, death rates or a life table; "
            "download one of those, and keep the first line"
        )
    return "_".join((sheet.hints.series or population).replace(",", " ").split()), measure


def _evident_measure(body: Sheet) -> str | None:
    """Only deaths are several times as many at age 0 as at 10. Exposures look like any head count."""
    infants, children = (body.numbers(2).filter(_whole(body, 1) == age).to_numpy() for age in (0, 10))
    if not (len(infants) and len(children) and infants.sum() > 3 * children.sum()):
        return None
    return "m" if infants.max() < 1 else "deaths"


def destatis(sheet: Sheet) -> Download | None:
    """GENESIS table 12621, in German or English, for one period or several, as a table or flat."""
    if not (layout := _destatis_layout(sheet)):
        return None
    table, top, labels, columns = layout
    groups: dict[tuple[int, str, str], list[tuple[int, int, int]]] = {}
    known: dict[str, str] = {}  # a label holds for the rows below it
    for row, cells in enumerate(sheet.rows):
        known |= (own := _destatis_labels([cells[at] for at in labels]))
        if row <= top or "age" not in own:
            continue
        if "period" not in known:
            raise sheet.fault(row, 0, "has no period such as 2022/24 above it")
        # A period has three years.
        entry = row, int(known["period"]) + 2, int(own["age"] or 0)
        for column, heading in columns.items():
            facts = known | heading
            if facts.get("measure") in ("q", "e") and "sex" in facts:
                groups.setdefault((column, facts["measure"], facts["sex"]), []).append(entry)
    series = []
    for (column, measure, sex), entries in groups.items():
        rows, years, ages = zip(*entries, strict=True)
        name, unit = f"Destatis.{table}.{measure}.{sex}", UNITS.get(measure, DECIMAL)
        series.append(_by_age(name, pl.Series(years), pl.Series(ages), sheet.select(rows), column, unit))
    return Download("Destatis", pl.concat(series)) if series else None


def _destatis_layout(sheet: Sheet) -> tuple[str, int, list[int], dict[int, dict[str, str]]] | None:
    """The table's number, its header's row, the columns of labels, and what each column of values holds."""
    header = [cell.lower() for cell in sheet.rows[0]]
    flat = header[0] in ("statistics_code", "statistik_code")
    if flat and sheet.find("DLAND"):
        raise sheet.source.refusal("of Destatis' flat files, only table 12621-0001, for Germany, is read")
    if flat and "value" in header:
        value = header.index("value")
        return "12621-0001", 0, [at for at in range(len(header)) if at != value], {value: {}}
    if not (found := sheet.find(r".*\[q\(x\)\].*")):
        return None
    top = found[0]
    above = " ".join(cell for cells in sheet.rows[:top] for cell in cells)
    number = re.search(r"\d{5}-\d{4}", above)
    columns: dict[int, dict[str, str]] = {}
    for column, heading in enumerate(_headings(sheet.rows[max(top - 1, 0) : top + 1])):
        # In a flat file, a heading that ends in __q is that of the flags.
        if (cell := sheet.rows[top][column]) and not cell.endswith("__q"):
            facts = _destatis_labels([cell]) | ({"sex": sex} if (sex := _first(SEXES, heading)) else {})
            columns |= {column: facts} if "measure" in facts else {}
    table = number[0] if number else "12621-0001" if flat else "life_table"
    return table, top, list(range(min(columns, default=0))), columns


def _destatis_labels(cells: Sequence[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for cell in filter(None, cells):
        if match := DESTATIS_LABEL.fullmatch(cell):
            kind = str(match.lastgroup)
            found |= {"sex": kind} if kind in SEXES else {kind: match[kind]}
    return found


def dav(sheet: Sheet) -> Download | None:
    """DAV 2008 T and DAV 2004 R with its trends and selection factors, under headers of merged cells."""
    factors = sheet.find(r"Faktoren f..?r Selektionstafel")
    numbered = [row for row, cells in enumerate(sheet.rows) if cells[0].isdecimal()]
    if not numbered or not (factors or sheet.find(r".*[12]\. ?Ordnung.*")):
        return None
    headings = _headings(sheet.rows[: numbered[0]])
    body = replace(sheet.select(range(numbered[0], numbered[-1] + 1)), decimal=sheet.decimal or "comma")
    table, year = _dav_table(sheet, " ".join(headings))
    years, ages = pl.repeat(year, len(body.rows), eager=True), _whole(body, 0)
    series = [
        _by_age(f"DAV.{table}.{measure}.{sex}", years, ages, body, column, UNITS.get(measure, DECIMAL))
        for column, measure, sex in _dav_columns(headings, bool(factors))
    ]
    return Download("DAV", pl.concat(series)) if series else None


def _dav_table(sheet: Sheet, header: str) -> tuple[str, int]:
    """Its name, and the year that its rates are for. The files of DAV 2004 R do not name it."""
    if named := re.search(r"DAV ?((\d{4}) ?[A-Z])", header, re.IGNORECASE):
        base = re.search(r"qx\((\d{4})\)", header)
        return named[1].replace(" ", "").upper(), int(base[1] if base else named[2])
    if re.search(r"qx\(1999\)|starttrend|selektionstafel", header, re.IGNORECASE):
        return "2004R", 1999
    raise sheet.source.refusal("its header does not name the table, as in DAV 2008 T")


def _dav_columns(headings: Sequence[str], factors: bool) -> Iterator[tuple[int, str, str]]:
    for column, heading in enumerate(headings):
        sex, order = _first(SEXES, heading), _first(DAV_ORDERS, heading)
        if sex and factors:
            yield column, "selection", sex
        elif sex and order:
            yield column, f"{order}_{_first(DAV_KINDS, heading) or 'aggregate'}", sex


def _headings(rows: Sequence[Sequence[str]]) -> list[str]:
    """Each column's header cells, where an empty cell is merged with the one to its left."""
    filled: list[Iterator[str]] = [accumulate(cells, lambda left, cell: cell or left) for cells in rows]
    return [" ".join(cells) for cells in zip(*filled, strict=True)]


def _first(patterns: dict[str, str], text: str) -> str | None:
    return next((name for name, pattern in patterns.items() if re.search(pattern, text, re.IGNORECASE)), None)


def _whole(body: Sheet, column: int) -> pl.Series:
    values = body.column(column).str.strip_suffix("+").cast(pl.Int64, strict=False)
    if not (sound := values.is_between(0, date.max.year).fill_null(False)).all():
        raise body.fault((~sound).arg_true()[0], column, "is not an age or a year")
    return values


def _by_age(
    name: str, years: pl.Series, ages: pl.Series, body: Sheet, column: int, unit: Unit
) -> pl.DataFrame:
    dates = pl.select(date=pl.date(pl.lit(years), 12, 31)).with_columns(period_end="date")
    values = body.numbers(column)
    if "trend" not in name and (negative := values < 0).any():
        raise body.fault(negative.arg_true()[0], column, "is negative")
    return observations(f"{name}." + ages.cast(pl.String), dates, values, unit)
