"""Read a variant's input files, and list every fault in them."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import polars as pl

from pipelines.book.compression import compress
from pipelines.book.opening import check_opening
from pipelines.book.proportions import check_proportions
from pipelines.errors import Fault, InputError
from pipelines.market_data.held_book import repriced_assets
from pipelines.market_data.selection import Selection, uses_store
from pipelines.readers.assets import ASSETS, asset_table, place_assets
from pipelines.readers.calibration_data import LAPSE_HISTORY, SWAPTIONS, lapse_table, swaption_table
from pipelines.readers.eiopa import is_workbook
from pipelines.readers.life_tables import plain_layout
from pipelines.readers.mortality import MORTALITY, age_range, bases, check_cover, check_table, mortality_table
from pipelines.readers.policies import POLICIES, place_policies, policy_tables
from pipelines.readers.quotes import CURVE, SWAPS, no_quotes, published_quotes, table_quotes
from pipelines.readers.scenario_file import read_scenarios
from pipelines.readers.source import Source
from pipelines.readers.table import Layout, Rows, read_table
from pipelines.readers.table.workbook import check_sheet_sizes, check_unpacked_size
from pipelines.spelling import suggestion
from pipelines.stages import Progress, Tables
from pipelines.study.keys import Files, Study

log = logging.getLogger("zillmer")

# Every other table is one of mortality.
TABLES = {
    "policies": POLICIES,
    "assets": ASSETS,
    "curve": CURVE,
    "swaps": SWAPS,
    "swaptions": SWAPTIONS,
    "lapse_history": LAPSE_HISTORY,
}


def run(study: Study, tables: Tables, progress: Progress) -> dict[str, pl.DataFrame]:
    inputs = read_inputs(study, progress)
    if "assets" in inputs and study.book_date not in (None, study.valuation_date):
        inputs["assets"] = repriced_assets(study, inputs["assets"], inputs["quotes"])
    if study.inputs.policies:
        inputs |= compress(study, inputs, progress)
        check_opening(study, inputs)
        check_proportions(study, inputs)
    return inputs


def read_inputs(study: Study, progress: Progress) -> dict[str, pl.DataFrame]:
    """The tables, each sound in itself and with the others, before any reserve is computed."""
    paths = {role: path for role, path in study.inputs if path}
    if study.scenarios.rates.model == "vasicek":
        paths = {role: path for role, path in paths.items() if role not in ("curve", "swaps")}
    faults: list[Fault] = []
    read: dict[str, Rows] = {}
    files: list[dict[str, str]] = []
    quotes = no_quotes()
    for done, (role, path) in enumerate(paths.items()):
        progress(f"Reading {path.name}", done, len(paths))
        with _collecting(faults):
            source = Source.read(path)
            files.append({"input": role, "path": str(path), "sha256": source.sha256})
            if role == "curve" and _is_published(source):
                quotes = published_quotes(source, study)
            elif role == "scenarios":
                read_scenarios(source)
            elif role in TABLES:
                read[role] = read_table(source, TABLES[role], _layout(study.files, role))
            elif role != "mortality_trend":
                trends = Source.read(paths["mortality_trend"]) if "mortality_trend" in paths else None
                source = plain_layout(source, "best_estimate" in role, study.valuation_date, trends)
                read[role] = read_table(source, MORTALITY, _layout(study.files, role))
    for_fits: dict[str, pl.DataFrame] = {}
    if uses_store(study):
        selection = Selection(study)
        with _collecting(faults):
            quotes |= _stored_rates(selection, files)
        with _collecting(faults):
            for_fits["observations"] = selection.observations()
            if study.calibration.swaptions and "swaptions" not in paths:
                for_fits["swaption_quotes"] = selection.swaptions()
    if "swaptions" in read:
        for_fits["swaption_quotes"] = swaption_table(read["swaptions"], study)
    if "lapse_history" in read:
        for_fits["lapse_history"] = lapse_table(read["lapse_history"], study)
    progress("Checking the tables", len(paths), len(paths))
    products = _check(study, read, faults)

    for rows in read.values():
        faults += sorted(rows.faults, key=lambda fault: (fault.row is None, fault.row))
        for warning in rows.warnings:
            log.warning("%s", warning)
    if faults:
        raise InputError(faults)
    if rates := read.get("curve") or read.get("swaps"):
        quotes = table_quotes(rates)
    # A forecast may build its book, its assets and its curve from keys.
    results = quotes | for_fits | ({"input_files": pl.DataFrame(files)} if files else {})
    if "policies" in read:
        results |= policy_tables(read["policies"]) | {"mortality": mortality_table(study, products, read)}
    if "assets" in read:
        results["assets"] = asset_table(read["assets"])
    return results


def _stored_rates(selection: Selection, files: list[dict[str, str]]) -> dict[str, pl.DataFrame]:
    study = selection.study
    if study.curve.source == "inputs" or study.scenarios.rates.model == "vasicek":
        return {}
    if study.curve.source == "bundesbank":
        return selection.bund_curve()
    path, source = selection.workbook()
    files.append({"input": "curve.source", "path": str(path), "sha256": source.sha256})
    return published_quotes(source, study)


@contextmanager
def _collecting(faults: list[Fault]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        faults += error.faults


def _is_published(source: Source) -> bool:
    if not source.data.startswith(b"PK\x03\x04"):
        return False
    check_unpacked_size(source)
    if published := is_workbook(source.data):
        check_sheet_sizes(source)
    return published


def _layout(files: Files, role: str) -> Layout:
    return Layout(
        role,
        files.decimal,
        files.date_order,
        files.encoding,
        files.sheets.get(role),
        files.columns.get(role, {}),
        {name: str(value) for name, value in files.defaults.get(role, {}).items()},
        files.values.get(role, {}),
        files.date_system,
    )


def _check(study: Study, read: Mapping[str, Rows], faults: list[Fault]) -> list[str]:
    """Apply the rules to whatever could be read. Returns the products that need mortality."""
    book_date = study.book_date or study.valuation_date
    life_tables = {role: rows for role, rows in read.items() if role not in TABLES}
    for table in life_tables.values():
        check_table(table)
    if assets := read.get("assets"):
        place_assets(assets, book_date, study.curve.currency)
    if (curve := read.get("curve")) and study.curve.va == "published":
        cause = 'curve.va = "published" needs EIOPA\'s workbook; with this table, give the VA as a number'
        faults.append(Fault(curve.file, cause))
    if not (policies := read.get("policies")):
        return []

    place_policies(policies, book_date)
    groups = [*(column.name for column in POLICIES.columns), *policies.others]
    if (group := study.lapse.group_by) and group not in groups:
        cause = f"lapse.group_by names {group!r}, which is not a column; {suggestion(group, groups)}"
        faults.append(Fault(policies.file, cause))
    sound = {role: table for role, table in life_tables.items() if not table.faults}
    products = set(policies.values["product"].drop_nulls().unique())
    for product in sorted(products):
        for role in dict.fromkeys(role for role, _ in bases(study, product).values() if role in sound):
            check_cover(policies, product, sound[role])
    _, factor = bases(study, "annuity")["best_estimate"]
    if "annuity" in products and factor < 1 and study.mortality.annuity_factor is None:
        policies.warnings.append(
            f"{policies.file}: annuitants are taken to live longer than their reserves allow for. "
            "Give inputs.annuity_mortality or mortality.annuity_factor unless that is meant."
        )
    if _takes_a_papers_surrender(study):
        policies.warnings.append(
            f"lapse.{study.lapse.dynamic} has its paper's coefficients, which replace lapse.rates and are "
            "not fitted to this book. Set them, or give inputs.lapse_history."
        )
    if study.going_concern.enabled:
        products.add("endowment")
        faults += _new_business_faults(study, sound)
    return sorted(products)


def _takes_a_papers_surrender(study: Study) -> bool:
    rule = study.lapse.dynamic
    if rule not in ("probit", "log_log") or study.inputs.lapse_history:
        return False
    return not getattr(study.lapse, rule).model_fields_set


def _new_business_faults(study: Study, tables: Mapping[str, Rows]) -> Iterator[Fault]:
    new = study.going_concern.new_business
    first, last = new.entry_age, new.entry_age + new.term - 1
    for role, _ in bases(study, "endowment").values():
        if role in tables:
            youngest, oldest = age_range(tables[role])
            if first < youngest or last > oldest:
                cause = f"going_concern.new_business needs ages {first} to {last}, not {youngest} to {oldest}"
                yield Fault(tables[role].file, cause)
