"""What a study takes from the store. None of it ends after the valuation date."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import polars as pl

from engine.calibration.svensson import Svensson
from pipelines.errors import Fault, InputError
from pipelines.readers.calibration_data import oldest_price_day
from pipelines.readers.publishers.supervisor import TERM_STRUCTURES
from pipelines.readers.quotes import QUOTES
from pipelines.readers.source import Source
from pipelines.spelling import nearest
from pipelines.study.calibration_keys import StoreKeys
from pipelines.study.keys import Study
from warehouse.home import Home
from warehouse.store import Store
from warehouse.tables.market import OBSERVATIONS

SERIES = pl.col("series")
MONTH = 12 * pl.col("period_end").dt.year().cast(pl.Int64) + pl.col("period_end").dt.month()
SVENSSON = {"beta0": "B0", "beta1": "B1", "beta2": "B2", "beta3": "B3", "tau1": "T1", "tau2": "T2"}
BUND_KEY = r"^BBSIS\.[DM]\.I\.ZST\.(B[0-3]|T[12])\.EUR\.S1311\.B\.A604\._Z\."
LONGEST_BUND = 30


def uses_store(study: Study) -> bool:
    keys = study.calibration
    return bool(
        study.curve.source != "inputs" or named_series(study) or keys.swaptions or keys.mortality.population
    )


def pinned(study: Study, home: Home) -> Study:
    """With the store that it reads fixed, so that a file arriving meanwhile changes nothing."""
    if not uses_store(study):
        return study
    home = Home.locate(study.store.home) if study.store.home else home
    vintage = Store(home).newest() if study.store.vintage is None else study.store.vintage
    return study.model_copy(update={"store": StoreKeys(home=home.root, vintage=vintage)})


def named_series(study: Study) -> dict[str, str]:
    """By the key that names each."""
    keys = study.calibration
    named = {"rates": keys.rates, "equity": keys.equity, "property": keys.property}
    for name, data in keys.classes.items():
        named |= {f"classes.{name}.series": data.series, f"classes.{name}.less": data.less}
    return {f"calibration.{key}": series for key, series in named.items() if series}


def refusal(study: Study, key: str, cause: str) -> InputError:
    return InputError([Fault(f"study {study.name}", cause, column=key)])


class MissingCurveError(InputError):
    """The store has no curve of the valuation date."""


@dataclass(frozen=True)
class Selection:
    study: Study

    @cached_property
    def store(self) -> Store:
        keys = self.study.store
        store = Store(Home.locate(keys.home))
        if (keys.vintage or 0) > store.newest():
            raise refusal(self.study, "store.vintage", f"the store has only reached vintage {store.newest()}")
        return Store(store.home, keys.vintage)

    def values(self, where: pl.Expr) -> pl.DataFrame:
        rows = self.store.values(where).filter(pl.col("period_end") <= self.study.valuation_date)
        return rows.sort("series", "period_end", "date")

    def observations(self) -> pl.DataFrame:
        """All that the study's fits to time series and mortality are given. Lists every fault."""
        parts, faults = [], []
        for key, series in named_series(self.study).items():
            try:
                parts.append(self._monthly(key, series))
            except InputError as error:
                faults += error.faults
        if faults:
            raise InputError(faults)
        if self.study.calibration.mortality.population:
            parts.append(self._mortality())
        columns = [column.name for column in OBSERVATIONS.columns]
        return pl.concat(parts).select(columns).unique(maintain_order=True) if parts else pl.DataFrame()

    def releases(self) -> pl.DataFrame:
        """The workbooks that have a curve in the study's currency, with their dates, oldest first."""
        rows = self.store.history(SERIES.str.starts_with(f"EIOPA.{self.study.curve.currency}."))
        workbooks = self.store.files().filter(layout=TERM_STRUCTURES)
        return rows.select("vintage", "date").unique().join(workbooks, on="vintage").sort("vintage")

    def workbook(self) -> tuple[Path, Source]:
        """EIOPA's newest release for the very date."""
        day, releases = self.study.valuation_date, self.releases()
        if day not in releases["date"]:
            held = ", ".join(map(str, releases["date"].unique().sort().tail(6))) or "none"
            raise self._missing(f"EIOPA's {self.study.curve.currency} curve of {day} (it has: {held})")
        name, sha256 = releases.filter(date=day).select("file", "source_sha256").row(-1)
        source = Source.of(name, Source.read(path := self.store.original(sha256)).data)
        if source.sha256 != sha256:
            raise InputError([Fault(str(path), f"the store's copy of {name} has been changed")])
        return path, source

    def bund_curve(self) -> dict[str, pl.DataFrame]:
        """Spot rates up to the last liquid point, from the six parameters of one day."""
        rows = self._recent(SERIES.str.contains(BUND_KEY)).with_columns(code=SERIES.str.extract(BUND_KEY))
        rows = rows.unique(["code", "period_end"], keep="first", maintain_order=True)
        rows = rows.filter(pl.len().over("period_end") == len(SVENSSON))
        if rows.is_empty():
            day = self.study.valuation_date
            raise self._missing(
                f"the Bundesbank's six Svensson parameters of {day} or the trading day before"
            )
        day = rows["period_end"].sort()[-1]
        by_code = dict(rows.filter(period_end=day).select("code", "value").rows())
        values = {name: by_code[code] for name, code in SVENSSON.items()}
        maturities = np.arange(1, min(self.study.curve.llp or 20, LONGEST_BUND) + 1)
        try:
            rates = Svensson(**values).spot_rates(maturities.astype(float))
        except ValueError as error:
            raise refusal(self.study, "curve.source", f"on {day}, {error}") from None
        quotes = pl.DataFrame({"quote": "spot", "maturity": maturities, "rate": rates, "weight": None})
        named = {"parameter": [f"svensson.{name}" for name in values], "value": list(values.values())}
        parameters = pl.DataFrame(named).with_columns(source=pl.lit("Bundesbank"), data_from=day, data_to=day)
        return {"quotes": quotes.cast(QUOTES), "parameters": parameters}

    def swaptions(self) -> pl.DataFrame:
        """Those of whole years, on the last day that has any."""
        term = r"^swaption\.(\d+)Y\.(\d+)Y$"
        rows = self._recent(SERIES.str.contains(term)).filter(pl.col("date") == pl.col("date").max())
        if rows.is_empty():
            cause = (
                f"the store has no swaption quotes of {self.study.valuation_date} or the trading day before"
            )
            raise refusal(self.study, "calibration.swaptions", cause)
        expiry, tenor = (SERIES.str.extract(term, group).cast(pl.Int64) for group in (1, 2))
        return rows.select(expiry=expiry, tenor=tenor, normal_vol="value", date="date").sort(
            "expiry", "tenor"
        )

    def _recent(self, where: pl.Expr) -> pl.DataFrame:
        return self.values(where & (pl.col("date") >= oldest_price_day(self.study.valuation_date)))

    def _missing(self, what: str) -> MissingCurveError:
        cause = f"the store lacks {what}. No other date's curve stands in; add it with `zillmer ingest`"
        return MissingCurveError(refusal(self.study, "curve.source", cause).faults)

    def _monthly(self, key: str, series: str) -> pl.DataFrame:
        """The last value of each month of the window."""
        keys, day = self.study.calibration, self.study.valuation_date
        rows = self.values(SERIES == series).filter(MONTH.is_last_distinct())  # noqa: SIM300
        if rows.is_empty():
            names = [name for name in self.store.series() if not name.startswith(("EIOPA.", "HMD.", "DAV."))]
            close = nearest(series, names) or next((name for name in names if series in name), None)
            hint = f"did you mean {close}?" if close not in (None, series) else "add it with `zillmer ingest`"
            raise refusal(self.study, key, f"the store has no values of {series} up to {day}; {hint}")
        now, months = 12 * day.year + day.month, rows.select(MONTH).to_series().to_numpy()
        step = min(float(np.median(np.diff(months[-25:]))), 12) if len(months) > 1 else 1
        if (now - months[-1]) // step > keys.max_lag:
            cause = f"{series} is stale: it ends on {rows['period_end'][-1]}, and the valuation date is {day}"
            raise refusal(self.study, key, f"{cause}; ingest newer data, or raise calibration.max_lag")
        rows = rows.filter(pl.Series(months >= now - 12 * keys.years))
        if (years := rows.height * step / 12) < keys.min_years:
            cause = (
                f"{series} has too little data: {years:.1f} years' worth in the {keys.years} years to {day}"
            )
            raise refusal(self.study, key, f"{cause}, and calibration.min_years is {keys.min_years}")
        if rows["unit"].n_unique() > 1:
            raise refusal(self.study, key, f"{series} was ingested in different units")
        return rows

    def _mortality(self) -> pl.DataFrame:
        """Deaths, with exposures or death rates, whichever reach further."""
        keys, key = self.study.calibration.mortality, "calibration.mortality.population"
        population, ages = str(keys.population).replace(" ", "_"), range(keys.first_age, keys.last_age + 1)
        deaths, *others = (
            self.values(SERIES.is_in([f"HMD.{population}.{measure}.{keys.sex}.{age}" for age in ages]))
            for measure in ("deaths", "exposures", "m")
        )
        shared = [sorted(set(deaths["date"]) & set(rows["date"])) for rows in others]
        dates, other = max(zip(shared, others, strict=True), key=lambda pair: pair[0][-1:])
        if not dates:
            held = sorted({name[4:].rsplit(".", 3)[0] for name in self.store.series() if name[:4] == "HMD."})
            cause = f"the store needs deaths of {population}, and exposures or death rates of the same years"
            raise refusal(self.study, key, f"{cause}; it has data of {', '.join(held) or 'no population'}")
        if self.study.valuation_date.year - dates[-1].year > keys.max_lag:
            cause = f"the data of {population} are stale: they end in {dates[-1].year}"
            raise refusal(
                self.study, key, f"{cause}; ingest newer ones, or raise calibration.mortality.max_lag"
            )
        return pl.concat([deaths, other]).filter(pl.col("date").is_in(dates[-keys.years :]))
