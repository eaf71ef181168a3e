"""The report's figures, each as one specification with its rows, for the browser to draw."""

from typing import Any

import polars as pl
from polars import col

from soillab.pipelines.report.charts.lab_tests import sample_figures
from soillab.pipelines.report.charts.style import Figure, with_rows
from soillab.pipelines.report.data import ReportData

Chart = dict[str, Any]
_FIGURES = 5


def chart(figure: Figure, title: str = "", rows: pl.DataFrame | None = None, picked: int | None = None) -> Chart:
    """`picked` is the sample to ring, among several."""
    rows = figure.rows if rows is None else rows
    rows = rows.with_columns(pl.when(col(pl.Float64).is_finite()).then(col(pl.Float64).round_sig_figs(_FIGURES)))
    spec = with_rows(figure.spec, rows)
    return {"title": title or figure.title, "spec": spec, "wide": figure.is_wide, "picked": picked}


def of_sample(data: ReportData, kind: str | None = None, test_no: int | None = None) -> list[Chart]:
    """The charts of the one sample in `data`; or those of one of its tests, and any that it has a share in."""
    charts = []
    for figure in sample_figures(data, kind):
        is_shared = len(figure.kinds) > 1
        for (number,), rows in figure.rows.group_by("test", maintain_order=True):
            if test_no in (None, number) or is_shared:
                charts.append(chart(figure, figure.title if number == 1 else f"{figure.title}, no. {number}", rows))
    return charts
