"""Grading curves, the plasticity chart, the texture triangle, and counts of classes."""

import math
from typing import Any

import altair as alt
import polars as pl
from polars import col

from soillab.pipelines.report.charts import style
from soillab.pipelines.report.charts.overview.dots import PICKED, Samples, dots, family_colour, linked
from soillab.pipelines.report.charts.style import GREY, GUIDE_TEXT, INK, ROWS, VERMILION, Figure, figure, fixed
from soillab.pipelines.report.class_systems import MAIN_CLASSES
from soillab.reference_tables import table

_UP = math.sqrt(3) / 2
"""The texture triangle's height, against its side."""
_ON_TWO_LINES = {
    "loamy sand": "loamy\nsand",
    "sandy clay loam": "sandy clay\nloam",
    "silty clay loam": "silty clay\nloam",
    "silty clay": "silty\nclay",
}
"""The textures whose fields are too narrow for their names."""


def grading_curves(samples: Samples) -> Figure:
    x, y = style.size_axis(), style.passing_axis()
    if samples.aggregated:
        sieves = {
            0.002: col("clay_pct"),
            0.075: col("fines_pct"),
            0.425: col("passing_425um_pct"),
            2.0: col("passing_2mm_pct"),
            4.75: 100 - col("gravel_pct"),
        }
        rows = pl.concat(
            samples.summary.group_by("family").agg(
                x=pl.lit(size), y=value.median(), low=value.quantile(0.1), high=value.quantile(0.9)
            )
            for size, value in sieves.items()
        ).drop_nulls()
        base = alt.Chart(ROWS).encode(x, color=family_colour(rows)["color"])
        layers = [
            base.mark_area(opacity=0.15).encode(style.passing_axis("low"), y2="high:Q"),
            base.mark_line(point=True).encode(y),
        ]
        return figure("Gradation: median, and 10th to 90th percentile", linked(*style.size_bands(), *layers), rows)
    points = samples.data.view("gradation_points").join(
        samples.summary.select("sample_key", "k", "id", "family", "uscs_symbol"),
        on="sample_key",
        maintain_order="left",
    )
    rows = points.select("k", "id", "family", "uscs_symbol", x="size_mm", y="passing_pct")
    lines = alt.Chart(ROWS).encode(x, y, detail="k:N")
    faint = max(0.08, min(0.75, 15 / math.sqrt(max(rows.height, 1))))
    layers = [
        lines.mark_line(strokeWidth=1.4, opacity=faint, clip=True, cursor="pointer").encode(
            color=family_colour(rows)["color"].legend(symbolOpacity=1),
            tooltip=[alt.Tooltip("id:N", title="Sample"), alt.Tooltip("uscs_symbol:N", title="USCS")],
        ),
        lines.transform_filter(PICKED).mark_line(color=VERMILION, strokeWidth=3, clip=True),
    ]
    return figure("Gradation curves", linked(*style.size_bands(), *layers), rows)


_Name = tuple[str, float, float]


def _field_names(clay: str, silt: str, grades: str) -> list[_Name]:
    places = dict(zip(grades, ((29, 13), (42, 23), (60, 37), (80, 52), (95, 58)), strict=False))
    return [name for grade, (x, y) in places.items() for name in ((clay + grade, x, y), (silt + grade, x + 1, 2.5))]


_FIELDS: dict[str, tuple[tuple[int, ...], list[_Name]]] = {
    "uscs": ((50,), [("CL", 38, 20), ("CH", 66, 43), ("ML or OL", 39, 4), ("MH or OH", 78, 20), ("CL-ML", 9, 9.5)]),
    "bs": ((35, 50, 70, 90), _field_names("C", "M", "LIHVE")),
    "iso": ((35, 50, 70), _field_names("Cl", "Si", "LMHV")),
}
"""For each system: the liquid limits that part its fields, and where their names stand."""
_WIDEST_WITH_NAMES = 160
_A_SLOPE, _A_START = 0.73, 20
_U_SLOPE, _U_START = 0.9, 8
_TOP_TO_RIGHT = 0.6
"""The highest plasticity index on the chart, against its highest liquid limit."""


def _a_line(liquid_limit: float) -> float:
    return _A_SLOPE * (liquid_limit - _A_START)


def _u_line(liquid_limit: float) -> float:
    return _U_SLOPE * (liquid_limit - _U_START)


def _plasticity_guides(x: alt.X, y: alt.Y, right: float, top: float, system: str) -> list[alt.Chart]:
    """The A-line, PI = 0.73 (LL − 20), the U-line, PI = 0.9 (LL − 8), and the system's fields."""
    limits, fields = _FIELDS[system]
    a_at_top = _A_START + top / _A_SLOPE
    lines: dict[str, list[tuple[float, float]]] = {
        "A": [(4, 4), (25.5, 4), (a_at_top, top) if a_at_top < right else (right, _a_line(right))],
        "U": [(16, 0), (16, 7.2), (_U_START + top / _U_SLOPE, top)],
        "7": [(7, 7), (29.6, 7)],
        **{str(limit): [(limit, 0), (limit, _u_line(limit))] for limit in limits},
    }
    names = list(fields) if right <= _WIDEST_WITH_NAMES else []
    names += [
        ("A-line", 0.93 * right, _a_line(0.93 * right) - 0.09 * top),
        ("U-line", 0.55 * right, _u_line(0.55 * right) + 0.1 * top),
    ]
    guides = fixed(
        *(
            {"line": name, "x": px, "y": py, "n": n}
            for name, points in lines.items()
            for n, (px, py) in enumerate(points)
        )
    )
    dash = alt.condition("datum.line == 'U'", alt.value([5, 3]), alt.value([1, 0]))
    return [
        guides.mark_line(color=GREY, strokeWidth=1, clip=True).encode(
            x, y, detail="line:N", order="n:Q", strokeDash=dash
        ),
        fixed(*({"name": name, "x": px, "y": py} for name, px, py in names))
        .mark_text(color=GUIDE_TEXT)
        .encode(x, y, text="name:N"),
    ]


def plasticity_chart(samples: Samples) -> Figure:
    plastic = samples.summary.filter(~col("non_plastic"))
    rows = samples.points(plastic, "family", x="liquid_limit", y="plasticity_index", uscs_symbol="uscs_symbol")
    needed = rows.select(pl.max_horizontal(col("x").max(), col("y").max() / _TOP_TO_RIGHT, 0)).item()
    right = max(100, 20 * math.ceil(needed / 20))
    top = _TOP_TO_RIGHT * right
    system = next((each for each in samples.data.lab.systems if each in _FIELDS), "uscs")
    x = alt.X("x:Q", title="Liquid limit", scale=alt.Scale(domain=[0, right], nice=False))
    y = alt.Y("y:Q", title="Plasticity index", scale=alt.Scale(domain=[0, top], nice=False))
    layers = [
        *_plasticity_guides(x, y, right, top, system),
        *dots(rows, {"uscs_symbol": "USCS", "x": "LL", "y": "PI"}, x=x, y=y),
    ]
    return figure("Plasticity chart", linked(*layers), rows)


def _place(sand: Any, clay: Any) -> dict[str, Any]:
    return {"x": 100 - sand - clay / 2, "y": _UP * clay}


def _triangle_guides(x: alt.X, y: alt.Y) -> list[alt.Chart]:
    edges, names = [], []
    for texture, text in table("usda_triangle").iter_rows():
        corners = [_place(*map(float, corner.split())) for corner in text.split(";")]
        edges += [corner | {"texture": texture, "n": n} for n, corner in enumerate([*corners, corners[0]])]
        centre = {axis: sum(corner[axis] for corner in corners) / len(corners) for axis in "xy"}
        names.append(centre | {"name": _ON_TWO_LINES.get(texture, texture)})
    ticks = [
        {"x": point["x"] + dx, "y": point["y"] + dy, "name": str(share)}
        for share in range(20, 100, 20)
        for point, dx, dy in (
            (_place(share, 0), 0, -3),
            (_place(100 - share, share), -4, 0),
            (_place(0, 100 - share), 4, 0),
        )
    ]
    titles = [("← Sand (%)", 50, -8.5, 0), ("Clay (%) →", 14, 48, 300), ("Silt (%) →", 86, 48, 60)]
    return [
        fixed(*edges).mark_line(color=GREY, strokeWidth=0.8).encode(x, y, detail="texture:N", order="n:Q"),
        fixed(*names, *ticks).mark_text(color=GUIDE_TEXT, fontSize=8, lineBreak="\n").encode(x, y, text="name:N"),
        fixed(*({"name": name, "x": px, "y": py, "turn": turn} for name, px, py, turn in titles))
        .mark_text(color=INK)
        .encode(x, y, text="name:N", angle=alt.Angle("turn:Q", scale=None)),
    ]


def texture_triangle(samples: Samples) -> Figure:
    fractions = {name: col(f"usda_{name}_pct").round(1) for name in ("sand", "silt", "clay")}
    rows = samples.points(
        samples.summary,
        "family",
        **_place(col("usda_sand_pct"), col("usda_clay_pct")),
        **fractions,
        texture="usda_texture",
    )
    x = alt.X("x:Q", axis=None, scale=alt.Scale(domain=[-12, 112], nice=False))
    y = alt.Y("y:Q", axis=None, scale=alt.Scale(domain=[-11, 89], nice=False))
    layers = [
        *_triangle_guides(x, y),
        *dots(
            rows,
            {"texture": "Texture", "sand": "Sand (%)", "silt": "Silt (%)", "clay": "Clay (%)"},
            x=x,
            y=y,
        ),
    ]
    return figure(
        "USDA texture",
        linked(*layers, height=322).properties(view=alt.ViewBackground(stroke=None)),
        rows,
    )


def class_counts(samples: Samples) -> Figure:
    rows = pl.concat(
        samples.summary.select("k", system=pl.lit(system), name=column, count=1)
        for system, column in MAIN_CLASSES.items()
    ).drop_nulls()
    if samples.aggregated:
        rows = rows.group_by("system", "name").agg(col("count").sum()).sort(pl.all())
    bars = (
        alt.Chart(ROWS)
        .mark_bar(color=style.BLUE, cursor="pointer")
        .encode(
            x=alt.X("sum(count):Q", title="Samples", axis=alt.Axis(tickMinStep=1, tickCount=3, format="~s")),
            y=alt.Y("name:N", title=None),
            tooltip=[alt.Tooltip("name:N", title="Class"), alt.Tooltip("sum(count):Q", title="Samples")],
        )
        .properties(width=72, height=alt.Step(18))
    )
    return figure(
        "Classes",
        bars.facet(alt.Facet("system:N", sort=list(MAIN_CLASSES)), columns=3, spacing=8).resolve_scale(y="independent"),
        rows,
    )
