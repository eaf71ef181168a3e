"""What all charts share. A chart is one specification, fed with rows under the name `rows`."""

from dataclasses import dataclass
from typing import Any

import altair as alt
import polars as pl

# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, GREY, INK = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#8A8F98",
    "#22262B",
)
PALETTE = [BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, INK]
GUIDE_TEXT = "#5A6069"
FONT = "DejaVu Sans, Verdana, sans-serif"
ROWS = alt.NamedData(name="rows")
WIDTH, HEIGHT = 400, 250

_CONFIG = {
    "font": FONT,
    "background": "white",
    "view": {"stroke": "#C5CAD1"},
    "axis": {
        "gridColor": "#E8EAED",
        "domain": False,
        "tickColor": "#C5CAD1",
        "labelFontSize": 10,
        "labelSeparation": 4,
        "titleFontSize": 11,
        "titleFontWeight": "normal",
    },
    "legend": {"orient": "bottom", "title": None, "labelFontSize": 10, "columns": 5, "columnPadding": 10, "offset": 6},
    "header": {"labelFontSize": 11, "title": None},
    "range": {"category": PALETTE},
    "text": {"fontSize": 10},
}


@dataclass(frozen=True)
class Figure:
    title: str
    spec: dict[str, Any]
    rows: pl.DataFrame
    """A row with a `k` belongs to that sample."""
    is_wide: bool = False
    """It takes the whole width of a page."""
    is_to_scale: bool = False
    """Its axes have one scale, so its shape must be kept."""
    kinds: tuple[str, ...] = ()
    """The tests that it shows."""


def figure(title: str, chart: Any, rows: pl.DataFrame) -> Figure:
    return Figure(title, chart.to_dict(validate=False) | {"config": _CONFIG}, rows)


def with_rows(spec: dict[str, Any], rows: pl.DataFrame) -> dict[str, Any]:
    """A specification that carries its rows."""
    return spec | {"datasets": spec.get("datasets", {}) | {"rows": rows.to_dicts()}}


def fixed(*rows: dict[str, Any]) -> alt.Chart:
    """A layer of values that never change, such as the A-line."""
    return alt.Chart(alt.InlineData(values=list(rows)))


def size_axis() -> alt.X:
    decades = [0.001, 0.01, 0.1, 1, 10, 100]
    ticks = [round(step * decade, 4) for decade in decades[:-1] for step in range(1, 10)] + [100]
    labels = f"indexof({decades}, datum.value) < 0 ? '' : datum.value"
    return alt.X(
        "x:Q",
        title="Particle size (mm)",
        scale=alt.Scale(type="log", domain=[0.0005, 150], nice=False),
        axis=alt.Axis(values=ticks, labelExpr=labels, labelOverlap=False),
    )


def passing_axis(field: str = "y") -> alt.Y:
    return alt.Y(f"{field}:Q", title="Passing (%)", scale=alt.Scale(domain=[0, 100]))


def size_bands() -> list[alt.Chart]:
    """The USCS limits, with the fractions' names above the frame."""
    names = {0.006: "Fines (silt and clay)", 0.6: "Sand", 19: "Gravel"}
    return [
        fixed(*({"x": size} for size in (0.075, 4.75, 75)))
        .mark_rule(color=GREY, strokeDash=[4, 3])
        .encode(size_axis()),
        fixed(*({"x": size, "name": name} for size, name in names.items()))
        .mark_text(y=-7, color=INK)
        .encode(size_axis(), text="name:N"),
    ]
