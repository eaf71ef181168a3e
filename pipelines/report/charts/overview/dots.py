"""What the charts of many samples share. Rows carry their sample's key `k`, and the signal `picked` marks one."""

from typing import Any

import altair as alt
import polars as pl
from polars import col

from soillab.pipelines.report.charts import style
from soillab.pipelines.report.charts.style import GREY, HEIGHT, INK, ROWS, VERMILION, WIDTH
from soillab.pipelines.report.data import ReportData

_FAMILIES = {"G": "Gravel", "S": "Sand", "M": "Silt", "C": "Clay", "O": "Organic", "P": "Organic"}
_COLOURS = {
    "Gravel": style.PURPLE,
    "Sand": style.ORANGE,
    "Silt": style.GREEN,
    "Clay": style.BLUE,
    "Organic": INK,
    "No USCS class": GREY,
}
_SHAPES = ["square", "triangle-up", "diamond", "circle", "cross", "triangle-down"]
PICKED = "datum.k === picked"
FAMILY = col("uscs_symbol").str.head(1).replace_strict(_FAMILIES, default="No USCS class", return_dtype=pl.String)
_BINS = 60
_WIDE_RATIO = 8
"""Of the largest value to the median, above which a scale is logarithmic."""
_CROWDED = 400
"""From so many dots on, they are small."""


def linked(*layers: Any, width: int = WIDTH, height: int = HEIGHT) -> Any:
    return alt.layer(*layers).properties(width=width, height=height).add_params(alt.param("picked", value=-1))


def wide_scale(values: pl.Series, **linear: Any) -> alt.Scale:
    """A log scale where a few large values, such as a peat's, would crowd all others into a corner."""
    is_wide = (
        values.to_frame("x").select((col("x").min() > 0) & (col("x").max() > _WIDE_RATIO * col("x").median())).item()
    )
    return alt.Scale(type="log", nice=False, padding=10) if is_wide else alt.Scale(**linear)


def family_colour(rows: pl.DataFrame) -> dict[str, Any]:
    present = [name for name in _COLOURS if name in rows["family"]]
    shapes = [shape for name, shape in zip(_COLOURS, _SHAPES, strict=True) if name in present]
    return {
        "color": alt.Color("family:N", scale=alt.Scale(domain=present, range=[_COLOURS[name] for name in present])),
        "shape": alt.Shape("family:N", scale=alt.Scale(domain=present, range=shapes)),
    }


def dots(rows: pl.DataFrame, tips: dict[str, str], **channels: Any) -> list[Any]:
    """A dot for each sample and a ring around the picked one; or, for rows with a `count`, a sized dot for each bin."""
    base = alt.Chart(ROWS).encode(
        **{name: channel for name, channel in channels.items() if name in ("x", "y", "yOffset")}
    )
    colours = {name: channel for name, channel in channels.items() if name in ("color", "shape")} or family_colour(rows)
    tooltip = [alt.Tooltip(f"{field}:N", title=title) for field, title in tips.items()]
    if "count" in rows:
        return [
            base.mark_point(filled=True, opacity=0.6, clip=True).encode(
                size=alt.Size("count:Q", legend=None, scale=alt.Scale(range=[8, 160])),
                tooltip=["count:Q"],
                **colours,
            )
        ]
    return [
        base.mark_point(filled=True, size=55 if rows.height < _CROWDED else 18, opacity=0.8, cursor="pointer").encode(
            tooltip=[alt.Tooltip("id:N", title="Sample"), *tooltip], **colours
        ),
        base.transform_filter(PICKED).mark_point(size=220, color=VERMILION, strokeWidth=2, opacity=1),
    ]


class Samples:
    """With `aggregated`, samples are counted in bins, and no row names a sample."""

    def __init__(self, data: ReportData, summary: pl.DataFrame, *, aggregated: bool) -> None:
        self.data, self.aggregated = data, aggregated
        self.summary = summary.with_columns(k="sample_key", id="sample_id", family=FAMILY)

    def points(self, frame: pl.DataFrame, *by: str, **values: pl.Expr | str) -> pl.DataFrame:
        """The columns x and y with their sample, or counted in a grid."""
        rows = frame.select("k", "id", *by, **values).drop_nulls([name for name in ("x", "y") if name in values])
        if not self.aggregated:
            return rows
        axes = [col(name).cast(pl.Float64) for name in ("x", "y") if name in values]
        steps = [((axis.max() - axis.min()) / _BINS).clip(1e-15) for axis in axes]
        binned = rows.with_columns((axis / step).round() * step for axis, step in zip(axes, steps, strict=True))
        return binned.group_by(*by, *axes).agg(count=pl.len()).sort(pl.all())
