"""What a reviewer needs beside a flag: the cells behind it, and the sample among its neighbours."""

import hashlib
import re
from dataclasses import dataclass

import polars as pl

from soillab.app import charts, grids
from soillab.app.grids import Mark, Window
from soillab.app.stored_batch import stored_batch
from soillab.app.visit import Visit
from soillab.pipelines.certificates.summary_table import SummaryColumn, in_clients_order, summary_columns
from soillab.pipelines.common.errors import Unreadable
from soillab.pipelines.common.rounding import as_typed, display
from soillab.pipelines.report.charts.overview.controls import control_charts
from soillab.pipelines.report.charts.overview.dots import Samples
from soillab.pipelines.report.charts.overview.profiles import by_depth
from soillab.pipelines.report.charts.overview.results import distribution
from soillab.pipelines.report.data import ReportData
from soillab.pipelines.store import browsing
from soillab.pipelines.store.browsing import Row
from soillab.pipelines.store.cells import cells_of
from soillab.pipelines.store.flags import with_code
from soillab.pipelines.store.lookup import named_summaries
from soillab.pipelines.store.scope import Scope
from soillab.schemas.glossary import GLOSSARY
from soillab.schemas.kinds import KINDS, SUMMARY_GROUPS

_MOST_READINGS, _ROWS_AROUND = 60, 2
_LISTED, _CHARTED = 7, 200
_NAMED_CELL = r"in cell ([A-Z]+\d+)"


@dataclass
class Evidence:
    visit: Visit
    data: ReportData
    """Of the flag's sample."""
    flag: Row

    def __post_init__(self) -> None:
        self.store, self.test_ids = self.data.scope.store, pl.Series([self.flag["test_id"]])
        self.test = self.data.scope.tests.filter(test_id=self.flag["test_id"]).row(0, named=True)

    def sheet(self) -> Window | None:
        """The test's cells on its sheet. None if the file has gone or changed, or its cells are not known."""
        cells = cells_of(self.store, self.test_ids).filter(source_id=self.test["source_id"])
        path = stored_batch(self.visit, self.store, self.test["batch_id"]).files.get(self.flag["file"])
        if path is None or cells.is_empty():
            return None
        try:
            grid = grids.named(grids.grids_of(path, self.visit.settings.ingest), self.flag["sheet"])
        except Unreadable:
            return None
        stored = self.data.view("tests").filter(test_id=self.flag["test_id"])["sha256"].item()
        if hashlib.sha256(path.read_bytes()).hexdigest() != stored:
            return None
        rows = cells["own_row"].unique().sort().head(_MOST_READINGS)
        marks = [Mark.on(cell, "read-0") for cell in cells.filter(pl.col("own_row") <= rows[-1])["cell"].unique()]
        marks += [Mark.on(cell, "bad") for cell in re.findall(_NAMED_CELL, self.flag["message"])]
        count = min(rows[-1] - rows[0], _MOST_READINGS) + 1 + 2 * _ROWS_AROUND
        return grids.window(grid, marks, rows[0] - _ROWS_AROUND, count)

    def readings(self) -> tuple[list[str], list[list[object]]]:
        """The headings and rows of the test's readings as they are stored."""
        kind, rows = KINDS[self.flag["test"]], self.data.scope.readings(self.flag["test"], self.test_ids)
        columns = [each for each in kind.columns.values() if rows[each.name].count()]
        body = [
            [row["row_number"], *(as_typed(each.name, row[each.name]) for each in columns)]
            for row in rows.head(_MOST_READINGS).iter_rows(named=True)
        ]
        return ["Row", *(each.title_with_unit for each in columns)], body

    @property
    def quantities(self) -> list[str]:
        """The numbers in the summary that such a test gives; first those that the flag names."""
        summary, kind = next(iter(self.data.scope.summaries().to_dicts()), {}), self.flag["test"]
        groups = [
            group
            for source, group in SUMMARY_GROUPS.items()
            if kind in group.kinds
            or summary.get(source) == self.flag["test_id"]
            or (KINDS[kind].joins and not set(KINDS[kind].results.split()).isdisjoint(group.headlines))
        ]
        names = dict.fromkeys(name for group in groups for name in (*group.outliers, *group.headlines))
        numbers = [name for name in names if GLOSSARY[name].rounding]
        return sorted(numbers, key=lambda name: GLOSSARY[name].label not in self.flag["message"])

    def _neighbours(self, most: int) -> pl.Series:
        return browsing.neighbours(self.store, self.flag["sample_key"], self.quantities, most)

    def neighbours(self) -> tuple[list[int], list[SummaryColumn]]:
        """The keys of the nearest samples, and their columns of the summary table."""
        if not self.quantities:
            return [], []
        data = ReportData(Scope(self.store, self._neighbours(_LISTED)), self.data.lab)
        samples = in_clients_order(data, data.summary_text())
        wanted = (*self.quantities, "uscs_symbol")
        columns = [each for each in summary_columns(data, samples) if each.name in wanted or not each.is_result]
        return samples["sample_key"].to_list(), columns

    def charts(self) -> list[charts.Chart]:
        found = charts.of_sample(self.data, self.flag["test"], self.flag["test_no"])
        keys = self._neighbours(_CHARTED) if self.quantities else pl.Series(dtype=pl.Int64)
        if keys.is_empty():
            return found
        summary = named_summaries(self.store, keys)
        own = Samples(self.data, summary.filter(sample_key=self.flag["sample_key"]), aggregated=False)
        if controls := [charts.chart(figure) for figure in control_charts(own)]:
            return found + controls
        samples, name = Samples(self.data, summary, aggregated=False), self.quantities[0]
        figures = [distribution(samples, name, with_code(self.store, keys, "outlier"))]
        if own.summary["depth_m"].count():
            shown = display(name, self.data.units)
            figures.insert(0, by_depth(samples, shown.label, shown.title, name))
        return found + [charts.chart(each, picked=self.flag["sample_key"]) for each in figures if each.rows.height > 1]
