"""The runs of a permeability test, around their mean."""

from collections.abc import Iterator

import altair as alt
from polars import col

from soillab.pipelines.report.charts.layers import for_each, in_steps, layer_rows, layered_figure, number_axis
from soillab.pipelines.report.charts.style import Figure
from soillab.pipelines.report.data import ReportData


def _permeability(data: ReportData, kind: str) -> Iterator[Figure]:
    results = data.current(kind).filter(col("runs") > 1)
    runs = data.current(f"{kind}_runs").join(results, on="test_id", how="semi", maintain_order="left")
    rows = [
        layer_rows(runs, "points", "Runs", "run", "k20_m_s"),
        layer_rows(in_steps(results, 1), "dashed", "Mean", 0.5 + col("t") * col("runs"), "k20_m_s"),
    ]
    x = number_axis(alt.X, "Run", zero=False, nice=False).axis(
        tickMinStep=1, labelExpr="datum.value % 1 ? '' : datum.value"
    )
    yield layered_figure(
        f"Permeability, {kind.replace('_', ' ')}",
        x,
        number_axis(alt.Y, "k at 20 °C (m/s)").axis(format=".1e"),
        rows,
        height=180,
    )


CHARTS = for_each(_permeability, "falling_head", "constant_head")
