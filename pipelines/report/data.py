"""All that is shown of some samples, read from the database once for a report or for certificates."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import polars as pl
from polars import col

from soillab.pipelines.common.rounding import UNSHOWN, display, printed_columns
from soillab.pipelines.report.class_systems import in_systems
from soillab.pipelines.store import runs
from soillab.pipelines.store.scope import Scope
from soillab.schemas.declaration.kind import Kind
from soillab.schemas.glossary import GLOSSARY
from soillab.schemas.kinds import KINDS, TESTS
from soillab.schemas.results import SOURCE_OF
from soillab.schemas.settings import Lab

PrintedTable = dict[str, list[list[str]]]
"""Its `headers`, each a label and a unit, and its `rows`."""


def as_text(table: pl.DataFrame, units: str) -> pl.DataFrame:
    """Every result column as rounded text, and NULL where there is none."""

    def shown(column: pl.Series) -> pl.Series:
        if column.dtype == pl.String or column.name not in GLOSSARY or column.name.endswith(("_key", "_id")):
            return column
        values, style = column.drop_nulls().unique(), display(column.name, units)
        return column.replace_strict(
            values, pl.Series([style.text(value) for value in values], dtype=pl.String), default=None
        )

    return pl.DataFrame([shown(column) for column in table])


@dataclass
class ReportData:
    scope: Scope
    lab: Lab

    def __post_init__(self) -> None:
        self.units = self.lab.units
        self.settings = runs.last_settings(self.scope.store)
        self.stress, self.density = display("stress_kpa", self.units), display("dry_density_g_cm3", self.units)
        self._views: dict[str, pl.DataFrame] = {}

    def view(self, name: str) -> pl.DataFrame:
        if name not in self._views:
            self._views[name] = self.scope.view(name)
        return self._views[name]

    @cached_property
    def kinds(self) -> list[Kind]:
        """The kinds of test that these samples have."""
        held = set(self.scope.tests["kind"])
        return [KINDS[name] for name in TESTS if name in held and name != "reported"]

    def has(self, *kinds: str) -> bool:
        return any(kind.name in kinds for kind in self.kinds)

    def current(self, *names: str) -> pl.DataFrame:
        """The rows of result views whose tests QA has not rejected."""
        return pl.concat([self.view(name) for name in names], how="diagonal").filter(col("state") == "current")

    @cached_property
    def open_flags(self) -> pl.DataFrame:
        return self.view("flags").filter(col("status") == "open", col("severity") != "info")

    @cached_property
    def foreign_tests(self) -> set[int]:
        """The ids of the tests that another laboratory did."""
        laboratory = col("laboratory").str.to_lowercase()
        return set(self.scope.tests.filter(laboratory != self.lab.name.strip().lower())["test_id"])

    @cached_property
    def foreign_results(self) -> dict[int, set[str]]:
        """For each sample, the columns of its summary that come from those tests."""
        if not self.foreign_tests:
            return {}
        return {
            row["sample_key"]: {name for name, source in SOURCE_OF.items() if row[source] in self.foreign_tests}
            for row in self.scope.summaries().iter_rows(named=True)
        }

    def summary_text(self) -> pl.DataFrame:
        """`sample_summary` as text, with NP for a non-plastic soil and the group index in brackets."""
        summary = in_systems(self.view("sample_summary"), self.lab.systems)
        is_np = summary["non_plastic"].fill_null(False)
        return as_text(summary, self.units).with_columns(
            *(
                pl.when(is_np).then(pl.lit("NP")).otherwise(name).alias(name)
                for name in ("plastic_limit", "plasticity_index")
            ),
            aashto_group=pl.format("{} ({})", "aashto_group", "aashto_group_index").fill_null(col("aashto_group")),
        )

    def printed(self, kind: Kind) -> dict[int, list[PrintedTable]]:
        """For each test of a kind, the tables of its details that are shown. Blank columns are left out."""
        tables = defaultdict(list)
        for name, columns in kind.printed.items():
            shown = printed_columns(columns, self.units)
            for (test,), rows in self.view(name).partition_by("test_id", as_dict=True).items():
                filled = {column: style for column, style in shown.items() if rows[column].count()}
                headers = [[style.label, style.unit] for style in filled.values()]
                texts = [[style.text(row[column]) for column, style in filled.items()] for row in rows.to_dicts()]
                if len(headers) > 1:  # one column only repeats the result
                    tables[test].append({"headers": headers, "rows": texts})
        return tables

    def test_results(self) -> Iterator[tuple[Kind, list[str], pl.DataFrame]]:
        """For each kind: the names of the results to show, and its view as text."""
        for kind in self.kinds:
            tests = self.view(kind.name)
            flags = [name for name in tests.columns if name in ("non_plastic", "gs_assumed") or name.endswith("_given")]
            tests = tests.with_columns(pl.when(name).then(name) for name in flags)
            yield (
                kind,
                [name for name in kind.results.split() if name not in UNSHOWN],
                as_text(tests, self.units),
            )
