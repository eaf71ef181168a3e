"""What a calculation is given beside its own readings, and what it hands back."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cache

import polars as pl
from polars import col

from soillab.schemas.declaration.kind import Kind
from soillab.schemas.glossary import schema_of
from soillab.schemas.kinds import KINDS
from soillab.schemas.origins import ORIGINS
from soillab.schemas.results import CALIBRATIONS, KINDS_OF_TABLE, PRIVATE_TABLES, TEST_TABLES
from soillab.schemas.settings import Settings
from soillab.schemas.shared.common import GS, GS_KINDS
from soillab.schemas.stages import KNOWN_TEST, Outcome, Tables
from soillab.transforms.flagging import Check, all_flags

_SCHEMAS = (
    TEST_TABLES
    | PRIVATE_TABLES
    | {
        "descriptions": schema_of("sample_key") | KINDS["samples"].schema | {"description_test": pl.Int64()},
        "hydrometers": CALIBRATIONS,
        "pycnometers": {"pycnometer_id": pl.String(), "empty_g": pl.Float64(), "volume_cm3": pl.Float64()},
    }
)
GS_ASSUMED = Check("gs_assumed", col("gs_assumed"), "No specific gravity is known, so {gs:g} is assumed.")


@cache
def _no_rows(table: str, *of_tests: str) -> pl.DataFrame:
    """Most batches lack most kinds, and making an empty frame takes longer than calculating a small one."""
    return pl.DataFrame(schema=_SCHEMAS[table] | {name: KNOWN_TEST[name] for name in of_tests})


def outcome(flags: Iterable[pl.DataFrame], **tables: pl.DataFrame) -> Outcome:
    """A calculation's result. Each table has all its declared columns, and may have working columns besides."""
    return Outcome(tables, all_flags(flags))


Calculation = Callable[[pl.DataFrame, "Context"], Outcome]
"""From all the valid readings of one kind, sorted by `test_id` and `specimen_key`."""


@dataclass
class Context:
    """The settings, the samples' other tests, and every table that has been calculated so far."""

    settings: Settings = field(default_factory=Settings)
    tests: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=KNOWN_TEST))
    tables: Tables = field(default_factory=dict)
    origins: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=ORIGINS))

    reader: Kind | None = None
    """The kind that is being calculated."""

    def table(self, name: str) -> pl.DataFrame:
        for owner in KINDS_OF_TABLE.get(name, ()):
            if self.reader and owner not in self.reader.uses:
                raise LookupError(f"{self.reader.name} reads the results of {owner}, so its `uses` must name that.")
        return self.tables[name] if name in self.tables else _no_rows(name)

    def add(self, tables: Tables) -> None:
        """Keep a kind's results. Another may already have given rows of a table that they share."""
        for name, frame in tables.items():
            self.tables[name] = pl.concat([self.tables[name], frame]) if name in self.tables else frame

    def usable(self, kind: str, *columns: str) -> pl.DataFrame:
        """The results of `kind` that QA has not rejected, with `columns` of their tests."""
        results = self.table(kind)
        owners = ("sample_key", "test_no", *columns)
        if results.is_empty():
            return _no_rows(kind, *owners)
        ids = results["test_id"]
        current = self.tests.select("test_id", *owners).filter(
            self.tests["test_id"].is_between(ids.min(), ids.max()) & (self.tests["state"] == "current")
        )
        return results.join(current, on="test_id", maintain_order="left")

    def shown(self, kind: str, *columns: str, where: pl.Expr | None = None) -> pl.DataFrame:
        """Each sample's results of `kind` with the highest `test_no` that QA has not rejected."""
        results = self.usable(kind, *columns)
        if results.is_empty():
            return results
        if where is not None:
            results = results.filter(where)
        if results["test_no"].max() == results["test_no"].min():
            return results
        return results.filter(col("test_no") == col("test_no").max().over("sample_key"))

    def sample_gs(self) -> pl.DataFrame:
        """Each sample's measured specific gravity, else the one in `samples`."""
        measured = [self.shown(kind).select("sample_key", gs="gs_20") for kind in GS_KINDS]
        given = self.table("descriptions").select("sample_key", "gs")
        return first_per_sample(*(frame.filter(col("gs").is_between(GS.low, GS.high)) for frame in (*measured, given)))

    def of_sample(self, frame: pl.DataFrame, values: pl.DataFrame) -> pl.DataFrame:
        """Add to rows of tests the `values` (by `sample_key`) of their samples."""
        by_test = self.tests.select("test_id", "sample_key").join(values, on="sample_key").drop("sample_key")
        return frame.join(by_test, on="test_id", how="left", maintain_order="left")

    def with_gs(self, frame: pl.DataFrame, *, assume: bool = True) -> pl.DataFrame:
        """Fill `gs` from the sample, then with the assumed value; `gs_assumed` says where."""
        if "gs" not in frame:
            frame = frame.with_columns(gs=pl.lit(None, pl.Float64))
        if frame["gs"].has_nulls() and (known := self.sample_gs()).height:
            frame = self.of_sample(frame, known.rename({"gs": "sample_gs"}))
            frame = frame.with_columns(gs=pl.coalesce("gs", "sample_gs"))
        if not assume:
            return frame
        is_said = col("gs_assumed").fill_null(False) if "gs_assumed" in frame else False
        return frame.with_columns(
            col("gs").fill_null(self.settings.specific_gravity.assumed), gs_assumed=col("gs").is_null() | is_said
        )


def first_per_sample(*frames: pl.DataFrame) -> pl.DataFrame:
    """Stack frames that have one row per sample, and keep each sample's first."""
    stacked = pl.concat(frames, how="diagonal")
    if sum(frame.height > 0 for frame in frames) < 2:
        return stacked
    return stacked.unique("sample_key", keep="first", maintain_order=True)


def per_test(frame: pl.DataFrame, *aggregations: pl.Expr, **named: pl.Expr) -> pl.DataFrame:
    return frame.group_by("test_id", maintain_order=True).agg(*aggregations, **named)


def per_specimen(frame: pl.DataFrame, *aggregations: pl.Expr, **named: pl.Expr) -> pl.DataFrame:
    return frame.group_by("specimen_key", maintain_order=True).agg(col("test_id").first(), *aggregations, **named)
