"""The store of market and mortality data. It only grows, so any past state can be read again.

store/originals/<sha256>                      each file as it came
store/vintages/<n>/market_files.parquet       what the n-th file was
store/vintages/<n>/market_vintages.parquet    the values that it added or revised
"""

import hashlib
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import polars as pl

from warehouse.frames import frame
from warehouse.home import Home, WarehouseError, install
from warehouse.tables.market import MARKET_FILES, MARKET_VINTAGES
from warehouse.tables.spec import Table

KEY = ("series", "date")


@dataclass(frozen=True)
class Receipt:
    vintage: int
    added: int = 0
    revised: int = 0
    known: bool = False  # the very file was there already


@dataclass(frozen=True)
class Store:
    home: Home
    vintage: int | None = None  # read it as it was then; by default as it is

    def newest(self) -> int:
        return max((int(folder.name) for folder in self._folders()), default=0)

    def files(self) -> pl.DataFrame:
        return self._read(MARKET_FILES, pl.lit(True))

    def fingerprint(self) -> str:
        """Tells apart two stores that have reached the same vintage, such as one that was built afresh."""
        files = self.files().select("vintage", "file", "source_sha256", "values_sha256")
        return hashlib.sha256(files.write_csv().encode()).hexdigest()

    def history(self, where: pl.Expr) -> pl.DataFrame:
        """Every vintage of the values that meet a condition on series and date, oldest first."""
        return self._read(MARKET_VINTAGES, where)

    def values(self, where: pl.Expr) -> pl.DataFrame:
        """The newest vintage of each."""
        return self.history(where).unique(KEY, keep="last").sort(KEY)

    def series(self) -> list[str]:
        return self.values(pl.lit(True))["series"].unique().sort().to_list()

    def original(self, sha256: str) -> Path:
        return self.home.root / "store" / "originals" / sha256

    def add(self, content: bytes, name: str, layout: str, rows: pl.DataFrame) -> Receipt:
        """`rows` has series, date, period_end, value and unit.

        A file that comes again changes nothing, even after a revision, unless it is read in another way.
        """
        sha256 = hashlib.sha256(content).hexdigest()
        reading = hashlib.sha256(rows.write_csv().encode()).hexdigest()
        self.home.create()
        with self.home.lock("store"):
            same = self.files().filter(source_sha256=sha256)
            if same.height and reading == same["values_sha256"][-1]:
                return Receipt(same["vintage"][-1], known=True)
            held = self.values(pl.col("series").is_in(rows["series"].unique().implode()))
            compared = rows.join(held, on=KEY, how="left", suffix="_held")
            unchanged = pl.all_horizontal(
                pl.col("value").is_close(pl.col("value_held"), rel_tol=1e-12),
                *(pl.col(name) == pl.col(f"{name}_held") for name in ("unit", "period_end")),
            )
            changes = compared.filter(~unchanged.fill_null(False))
            added = changes["value_held"].null_count()
            receipt = Receipt(self.newest() + 1, added, changes.height - added)
            now = datetime.now(UTC).replace(tzinfo=None)
            record = (receipt.vintage, name, layout, sha256, reading, now, receipt.added, receipt.revised)
            changes = changes.with_columns(source_sha256=pl.lit(sha256), vintage=receipt.vintage)
            tables = {MARKET_FILES: frame(MARKET_FILES.columns, [record]), MARKET_VINTAGES: changes}
            self._write(content, sha256, receipt.vintage, tables)
        return receipt

    def _write(self, content: bytes, sha256: str, vintage: int, tables: dict[Table, pl.DataFrame]) -> None:
        """The original first, so that no vintage is ever without it."""
        target = self._vintages / f"{vintage:06d}"
        with self.home.staging() as scratch:
            (scratch / sha256).write_bytes(content)
            (scratch / target.name).mkdir()
            for table, rows in tables.items():
                schema = frame(table.columns).schema
                with (scratch / target.name / table.file_name).open("wb") as file:
                    rows.select(schema.names()).cast(schema).write_parquet(file)
            for place in (self.original(sha256), target):
                place.parent.mkdir(parents=True, exist_ok=True)
                install(scratch / place.name, place)

    @property
    def _vintages(self) -> Path:
        return self.home.root / "store" / "vintages"

    def _folders(self) -> list[Path]:
        folders = (folder for folder in sorted(self._vintages.glob("*")) if folder.name.isdecimal())
        return [folder for folder in folders if self.vintage is None or int(folder.name) <= self.vintage]

    def _read(self, table: Table, where: pl.Expr) -> pl.DataFrame:
        """Oldest first."""
        if not (files := [folder / table.file_name for folder in self._folders()]):
            return frame(table.columns)
        try:
            return (
                pl.scan_parquet(files, glob=False, hive_partitioning=False)
                .filter(where)
                .collect()
                .sort("vintage")
            )
        except (pl.exceptions.PolarsError, OSError) as error:
            raise WarehouseError(f"the store in {self._vintages} is damaged: {error}") from None
