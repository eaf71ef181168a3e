"""The charts of a certificate's sections, as SVG in the size that their place on the page asks for."""

from pathlib import Path

import vl_convert

from soillab.pipelines.certificates.model import Row, Section
from soillab.pipelines.report.charts.lab_tests import sample_figures
from soillab.pipelines.report.charts.style import Figure, with_rows
from soillab.pipelines.report.data import ReportData

FONTS = Path(__file__).with_name("fonts")
_HALF_PAGE, _THIRD_OF_A_PAGE = 0.9, 0.62
"""How far a chart shrinks for such a place. Its lettering keeps its size."""
_BESIDE_RESULTS = 140
"""The height of a lone chart, which is about that of the results beside it."""
_FULL_WIDTH = {"width": 760, "height": 215}


def _sized(figure: Figure, section: Section, count: int) -> Row:
    """The figure's specification, as one of `count` beside the section's results."""
    if figure.is_wide:
        return figure.spec
    if section.passing:
        return figure.spec | _FULL_WIDTH
    scale = _HALF_PAGE if count == 1 else _THIRD_OF_A_PAGE
    width, height, config = figure.spec["width"] * scale, figure.spec["height"] * scale, figure.spec["config"]
    if count == 1 and not figure.is_to_scale:
        height = min(height, _BESIDE_RESULTS)
    legend = config["legend"] | {"columns": 2 if count > 1 else 3}
    return figure.spec | {"width": width, "height": height, "config": config | {"legend": legend}}


class Figures:
    def __init__(self, data: ReportData) -> None:
        vl_convert.register_font_directory(str(FONTS))
        self._figures = [(figure, figure.rows.partition_by("k", as_dict=True)) for figure in sample_figures(data)]

    def of(self, sample_key: int, section: Section) -> list[Row]:
        own = [
            (figure, test_no, rows)
            for figure, samples in self._figures
            if (sample_key,) in samples and not set(figure.kinds).isdisjoint(section.kinds)
            for (test_no,), rows in samples[sample_key,].group_by("test", maintain_order=True)
            if section.test_no in (None, test_no)
        ]
        count = sum(not figure.is_wide for figure, *_ in own)
        return [
            {
                "title": figure.title if test_no in (1, section.test_no) else f"{figure.title}, no. {test_no}",
                "is_wide": figure.is_wide or bool(section.passing),
                "svg": vl_convert.vegalite_to_svg(with_rows(_sized(figure, section, count), rows)),
            }
            for figure, test_no, rows in own
        ]
