"""One module of charts for each laboratory test. A new module is found by itself.

Its `CHARTS` has functions that yield figures, each with the kinds of which a sample needs one.
"""

from dataclasses import replace

from soillab.pipelines.report.charts.layers import Charts
from soillab.pipelines.report.charts.style import Figure
from soillab.pipelines.report.data import ReportData
from soillab.schemas.declaration.checks import check_known
from soillab.schemas.discovery import modules_in
from soillab.schemas.kinds import TESTS

_CHARTS: Charts = {chart: kinds for module in modules_in(__name__) for chart, kinds in module.CHARTS.items()}
check_known("CHARTS", (kind for kinds in _CHARTS.values() for kind in kinds), TESTS)


def sample_figures(data: ReportData, kind: str | None = None) -> list[Figure]:
    """The figures that have something to show, in the order of their kinds; or only those of one `kind`."""
    charts = sorted(_CHARTS, key=lambda chart: TESTS.index(_CHARTS[chart][0]))
    return [
        replace(figure, kinds=_CHARTS[chart])
        for chart in charts
        if data.has(*_CHARTS[chart]) and kind in (None, *_CHARTS[chart])
        for figure in chart(data)
        if figure.rows.height
    ]
