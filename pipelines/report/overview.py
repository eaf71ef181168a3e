"""Charts of many samples. Rows carry their sample's key `k`, and the signal `picked` marks one."""

import math
from collections.abc import Iterator
from typing import Any

import altair as alt
import polars as pl
from polars import col

from soillab.pipelines.report import style
from soillab.pipelines.report.dossier import Dossier
from soillab.pipelines.report.rounding import display
from soillab.pipelines.report.style import GREY, HEIGHT, INK, ROWS, VERMILION, WIDTH, Figure, figure, fixed
from soillab.reference_tables import table
from soillab.transforms.qa.outliers import SCALES

_FAMILIES = {"G": "Gravel", "S": "Sand", "M": "Silt", "C": "Clay", "O": "Organic", "P": "Organic"}
_COLOURS = {
    "Gravel": style.PURPLE,
    "Sand": style.ORANGE,
    "Silt": style.GREEN,
    "Clay": style.BLUE,
    "Organic": INK,
    "Unclassified": GREY,
}
_SHAPES = ["square", "triangle-up", "diamond", "circle", "cross", "triangle-down"]
_PICKED = "datum.k === picked"
_UP = math.sqrt(3) / 2
FAMILY = col("uscs_symbol").str.head(1).replace_strict(_FAMILIES, default="Unclassified", return_dtype=pl.String)


def _linked(*layers: Any, width: int = WIDTH, height: int = HEIGHT) -> Any:
    return alt.layer(*layers).properties(width=width, height=height).add_params(alt.param("picked", value=-1))


def _wide_scale(values: pl.Series, **linear: Any) -> alt.Scale:
    """A log scale where a few large values, such as a peat's, would crowd all others into a corner."""
    is_wide = values.to_frame("x").select((col("x").min() > 0) & (col("x").max() > 8 * col("x").median())).item()
    return alt.Scale(type="log", nice=False, padding=10) if is_wide else alt.Scale(**linear)


def _family_colour(rows: pl.DataFrame) -> dict[str, Any]:
    present = [name for name in _COLOURS if name in rows["family"]]
    shapes = [shape for name, shape in zip(_COLOURS, _SHAPES, strict=True) if name in present]
    return {
        "color": alt.Color("family:N", scale=alt.Scale(domain=present, range=[_COLOURS[name] for name in present])),
        "shape": alt.Shape("family:N", scale=alt.Scale(domain=present, range=shapes)),
    }


def _dots(rows: pl.DataFrame, tips: dict[str, str], **channels: Any) -> list[Any]:
    """A dot for each sample and a ring around the picked one; or, for rows with a `count`, a sized dot for each bin."""
    base = alt.Chart(ROWS).encode(
        **{name: channel for name, channel in channels.items() if name in ("x", "y", "yOffset")}
    )
    colours = {name: channel for name, channel in channels.items() if name in ("color", "shape")} or _family_colour(
        rows
    )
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
        base.mark_point(filled=True, size=55 if rows.height < 400 else 18, opacity=0.8, cursor="pointer").encode(
            tooltip=[alt.Tooltip("id:N", title="Sample"), *tooltip], **colours
        ),
        base.transform_filter(_PICKED).mark_point(size=220, color=VERMILION, strokeWidth=2, opacity=1),
    ]


class Overview:
    """With `aggregated`, samples are counted in bins, and no row names a sample."""

    def __init__(self, dossier: Dossier, summary: pl.DataFrame, *, aggregated: bool) -> None:
        self.dossier, self.aggregated = dossier, aggregated
        self.summary = summary.with_columns(k="sample_key", id="sample_id", family=FAMILY)

    def _rows(self, frame: pl.DataFrame, *by: str, **values: pl.Expr | str) -> pl.DataFrame:
        """The columns x and y with their sample, or counted in a grid of 60 by 60."""
        rows = frame.select("k", "id", *by, **values).drop_nulls([name for name in ("x", "y") if name in values])
        if not self.aggregated:
            return rows
        axes = [col(name).cast(pl.Float64) for name in ("x", "y") if name in values]
        steps = [((axis.max() - axis.min()) / 60).clip(1e-15) for axis in axes]
        binned = rows.with_columns((axis / step).round() * step for axis, step in zip(axes, steps, strict=True))
        return binned.group_by(*by, *axes).agg(count=pl.len()).sort(pl.all())

    def _gradation(self) -> Figure:
        x, y = style.size_axis(), style.passing_axis()
        if self.aggregated:
            sieves = {
                0.002: col("clay_pct"),
                0.075: col("fines_pct"),
                0.425: col("passing_425um_pct"),
                2.0: col("passing_2mm_pct"),
                4.75: 100 - col("gravel_pct"),
            }
            rows = pl.concat(
                self.summary.group_by("family").agg(
                    x=pl.lit(size), y=value.median(), low=value.quantile(0.1), high=value.quantile(0.9)
                )
                for size, value in sieves.items()
            ).drop_nulls()
            base = alt.Chart(ROWS).encode(x, color=_family_colour(rows)["color"])
            layers = [
                base.mark_area(opacity=0.15).encode(style.passing_axis("low"), y2="high:Q"),
                base.mark_line(point=True).encode(y),
            ]
            return figure("Gradation: median, and 10th to 90th percentile", _linked(*style.size_bands(), *layers), rows)
        points = self.dossier.view("gradation_points").join(
            self.summary.select("sample_key", "k", "id", "family", "uscs_symbol"),
            on="sample_key",
            maintain_order="left",
        )
        rows = points.select("k", "id", "family", "uscs_symbol", x="size_mm", y="passing_pct")
        lines = alt.Chart(ROWS).encode(x, y, detail="k:N")
        faint = max(0.08, min(0.75, 15 / math.sqrt(max(rows.height, 1))))
        layers = [
            lines.mark_line(strokeWidth=1.4, opacity=faint, clip=True, cursor="pointer").encode(
                color=_family_colour(rows)["color"].legend(symbolOpacity=1),
                tooltip=[alt.Tooltip("id:N", title="Sample"), alt.Tooltip("uscs_symbol:N", title="USCS")],
            ),
            lines.transform_filter(_PICKED).mark_line(color=VERMILION, strokeWidth=3, clip=True),
        ]
        return figure("Gradation curves", _linked(*style.size_bands(), *layers), rows)

    def _plasticity(self) -> Figure:
        plastic = self.summary.filter(~col("non_plastic"))
        rows = self._rows(plastic, "family", x="liquid_limit", y="plasticity_index", uscs_symbol="uscs_symbol")
        right = max(
            100,
            20 * math.ceil(rows.select(pl.max_horizontal(col("x").max(), col("y").max() / 0.6, 0)).item() / 20),
        )
        top = 0.6 * right
        x = alt.X("x:Q", title="Liquid limit", scale=alt.Scale(domain=[0, right], nice=False))
        y = alt.Y("y:Q", title="Plasticity index", scale=alt.Scale(domain=[0, top], nice=False))
        lines = {
            "A": [(4, 4), (25.5, 4), (20 + top / 0.73, top)]
            if 20 + top / 0.73 < right
            else [(4, 4), (25.5, 4), (right, 0.73 * (right - 20))],
            "U": [(16, 0), (16, 7.2), (8 + top / 0.9, top)],
            "7": [(7, 7), (29.6, 7)],
            "50": [(50, 0), (50, 37.8)],
        }
        names: list[tuple[str, float, float]] = (
            [("CL", 38, 20), ("CH", 66, 43), ("ML or OL", 39, 4), ("MH or OH", 78, 20), ("CL-ML", 9, 9.5)]
            if right <= 160
            else []
        )
        names += [
            ("A-line", 0.93 * right, 0.73 * (0.93 * right - 20) - 0.09 * top),
            ("U-line", 0.55 * right, 0.9 * (0.55 * right - 8) + 0.1 * top),
        ]
        guides = fixed(
            *(
                {"line": name, "x": px, "y": py, "n": n}
                for name, points in lines.items()
                for n, (px, py) in enumerate(points)
            )
        )
        dash = alt.condition("datum.line == 'U'", alt.value([5, 3]), alt.value([1, 0]))
        layers = [
            guides.mark_line(color=GREY, strokeWidth=1, clip=True).encode(
                x, y, detail="line:N", order="n:Q", strokeDash=dash
            ),
            fixed(*({"name": name, "x": px, "y": py} for name, px, py in names))
            .mark_text(color="#5A6069")
            .encode(x, y, text="name:N"),
            *_dots(rows, {"uscs_symbol": "USCS", "x": "LL", "y": "PI"}, x=x, y=y),
        ]
        return figure("Plasticity chart", _linked(*layers), rows)

    def _triangle(self) -> Figure:
        def place(sand: Any, clay: Any) -> dict[str, Any]:
            return {"x": 100 - sand - clay / 2, "y": _UP * clay}

        fractions = {name: col(f"usda_{name}_pct").round(1) for name in ("sand", "silt", "clay")}
        rows = self._rows(
            self.summary,
            "family",
            **place(col("usda_sand_pct"), col("usda_clay_pct")),
            **fractions,
            texture="usda_texture",
        )
        x = alt.X("x:Q", axis=None, scale=alt.Scale(domain=[-12, 112], nice=False))
        y = alt.Y("y:Q", axis=None, scale=alt.Scale(domain=[-11, 89], nice=False))
        edges, names = [], []
        for texture, text in table("usda_triangle").iter_rows():
            corners = [place(*map(float, corner.split())) for corner in text.split(";")]
            edges += [corner | {"texture": texture, "n": n} for n, corner in enumerate([*corners, corners[0]])]
            centre = {axis: sum(corner[axis] for corner in corners) / len(corners) for axis in "xy"}
            names.append(
                centre
                | {
                    "name": texture.replace("y clay l", "y clay\nl")
                    .replace("loamy ", "loamy\n")
                    .replace("silty clay", "silty clay" if "loam" in texture else "silty\nclay")
                }
            )
        ticks = [
            {"x": point["x"] + dx, "y": point["y"] + dy, "name": str(share)}
            for share in range(20, 100, 20)
            for point, dx, dy in (
                (place(share, 0), 0, -3),
                (place(100 - share, share), -4, 0),
                (place(0, 100 - share), 4, 0),
            )
        ]
        titles = [("← Sand (%)", 50, -8.5, 0), ("Clay (%) →", 14, 48, 300), ("Silt (%) →", 86, 48, 60)]
        layers = [
            fixed(*edges).mark_line(color=GREY, strokeWidth=0.8).encode(x, y, detail="texture:N", order="n:Q"),
            fixed(*names, *ticks).mark_text(color="#5A6069", fontSize=8, lineBreak="\n").encode(x, y, text="name:N"),
            fixed(*({"name": name, "x": px, "y": py, "turn": turn} for name, px, py, turn in titles))
            .mark_text(color=INK)
            .encode(x, y, text="name:N", angle=alt.Angle("turn:Q", scale=None)),
            *_dots(
                rows,
                {"texture": "Texture", "sand": "Sand (%)", "silt": "Silt (%)", "clay": "Clay (%)"},
                x=x,
                y=y,
            ),
        ]
        return figure(
            "USDA texture",
            _linked(*layers, height=322).properties(view=alt.ViewBackground(stroke=None)),
            rows,
        )

    def _counts(self) -> Figure:
        systems = {"USCS": "uscs_symbol", "AASHTO": "aashto_group", "USDA": "usda_texture"}
        rows = pl.concat(
            self.summary.select("k", system=pl.lit(system), name=column, count=1) for system, column in systems.items()
        ).drop_nulls()
        if self.aggregated:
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
            bars.facet(column=alt.Column("system:N", sort=list(systems)), spacing=8).resolve_scale(y="independent"),
            rows,
        )

    def _by_depth(self, title: str, axis: str, *names: str) -> Figure:
        shown = [display(name, self.dossier.units) for name in names]
        rows = pl.concat(
            self._rows(
                self.summary.with_columns(series=pl.lit(each.label)),
                "series",
                x=col(name) * float(each.factor),
                y="depth_m",
                location="location",
            )
            for name, each in zip(names, shown, strict=True)
        )
        layers = _dots(
            rows,
            {"location": "Location", "series": "Result", "x": "Value", "y": "Depth (m)"},
            x=alt.X("x:Q", title=axis or shown[0].title, scale=_wide_scale(rows["x"]), axis=alt.Axis(orient="top")),
            y=alt.Y("y:Q", title="Depth (m)", scale=alt.Scale(reverse=True)),
            color=alt.Color("series:N"),
            shape=alt.Shape("series:N"),
        )
        return figure(f"{title} against depth", _linked(*layers), rows)

    def _field(self) -> Figure:
        tested = self.summary.drop_nulls("relative_compaction_pct").with_columns(
            verdict=col("compaction_verdict").fill_null("no limit"), limit="required_compaction_pct"
        )
        rows = self._rows(
            tested,
            "verdict",
            "limit",
            x=pl.int_range(1, pl.len() + 1),
            y=col("relative_compaction_pct").round(1),
            location="location",
        )
        named = rows.height <= 30 and not self.aggregated
        x = alt.X("id:N", title=None, sort=None) if named else alt.X("x:Q", title="Tests, in the order of their ids")
        title, scale = "Relative compaction (%)", alt.Scale(zero=False, padding=12)
        verdicts = {
            "pass": (style.BLUE, "circle"),
            "fail": (VERMILION, "cross"),
            "no limit": (GREY, "square"),
        }
        domain = [verdict for verdict in verdicts if verdict in rows["verdict"]]
        limits = (
            alt.Chart(ROWS)
            .transform_filter("isValid(datum.limit)")
            .transform_aggregate(groupby=["limit"])
            .encode(y=alt.Y("limit:Q", title=title, scale=scale))
        )
        layers = _dots(
            rows,
            {"location": "Location", "y": title, "limit": "Required (%)"},
            x=x,
            y=alt.Y("y:Q", title=title, scale=scale),
            color=alt.Color("verdict:N", scale=alt.Scale(domain=domain, range=[verdicts[name][0] for name in domain])),
            shape=alt.Shape("verdict:N", scale=alt.Scale(domain=domain, range=[verdicts[name][1] for name in domain])),
        )
        label = (
            limits.transform_calculate(text="'required ' + datum.limit")
            .mark_text(x=4, dy=-6, align="left", color=INK)
            .encode(text="text:N")
        )
        return figure("Field compaction", _linked(limits.mark_rule(color=INK, strokeDash=[5, 3]), label, *layers), rows)

    def _distribution(self, name: str, outliers: pl.DataFrame) -> Figure:
        shown = display(name, self.dossier.units)
        flagged = col("k").is_in(outliers.filter(col("subject") == name)["sample_key"].implode())
        groups = self.summary.drop_nulls(name).with_columns(
            group=pl.coalesce("material", "family"),
            state=pl.when(flagged).then(pl.lit("outlier")).otherwise(pl.lit("result")),
        )
        groups = groups.with_columns(
            group=pl.when(pl.len().over("group").rank("dense", descending=True) <= 8)
            .then("group")
            .otherwise(pl.lit("Others"))
        )
        rows = self._rows(groups, "group", "state", x=col(name) * float(shown.factor)).with_columns(
            jitter=pl.int_range(pl.len()) * 0.618 % 1
        )
        states = ["result", "outlier"]
        layers = _dots(
            rows,
            {"x": shown.title, "state": "Marked as"},
            x=alt.X(
                "x:Q",
                title=shown.title,
                scale=_wide_scale(rows["x"], zero=False, nice=False, padding=10),
                axis=alt.Axis(format="~e" if name == "k20_m_s" else "~r"),
            ),
            y=alt.Y("group:N", title=None, axis=alt.Axis(labelLimit=100, minExtent=100)),
            yOffset=alt.YOffset("jitter:Q", scale=alt.Scale(domain=[-0.6, 1.6])),
            color=alt.Color(
                "state:N",
                scale=alt.Scale(domain=states, range=[style.BLUE, VERMILION]),
                legend=alt.Legend() if "outlier" in rows["state"] else None,
            ),
            shape=alt.Shape(
                "state:N",
                scale=alt.Scale(domain=states, range=["circle", "cross"]),
                legend=alt.Legend() if "outlier" in rows["state"] else None,
            ),
        )
        return figure(
            shown.label,
            _linked(*layers, width=WIDTH - 65, height=24 * max(rows["group"].n_unique(), 2)),
            rows,
        )

    def _controls(self) -> Iterator[Figure]:
        """The whole series of each control soil among these samples."""
        store = self.dossier.scope.store
        points = store.query(
            """SELECT p.*, sample_id, technician, tested_on::VARCHAR AS day FROM store.control_points p
               JOIN store.samples USING (sample_key) JOIN store.tests USING (test_id)
               WHERE control IN (SELECT control FROM store.control_points WHERE sample_key IN (SELECT * FROM keys))
               QUALIFY sequence > max(sequence) OVER (PARTITION BY control, quantity) - 500
                   ORDER BY control, quantity, sequence""",
            keys=self.summary["sample_key"],
        )
        for (control, name), series in points.group_by("control", "quantity", maintain_order=True):
            shown = display(str(name), self.dossier.units)
            rows = series.select(
                "day",
                col("technician").fill_null("not named"),
                col("signal").fill_null(""),
                id="sample_id",
                x="sequence",
                y=col("result") * shown.factor,
            )
            x, y = (
                alt.X(
                    "x:Q",
                    title="Test",
                    scale=alt.Scale(nice=False, zero=False, padding=12),
                    axis=alt.Axis(tickMinStep=1),
                ),
                alt.Y("y:Q", title=shown.title, scale=alt.Scale(zero=False, padding=10)),
            )
            centre, sigma = series.select("centre", "sigma").row(0)
            limits = (
                []
                if None in (centre, sigma)
                else [
                    {
                        "y": (centre + z * sigma) * shown.factor,
                        "z": abs(z),
                        "name": f"{z:+}σ" if z else "centre",
                    }
                    for z in (-3, -2, 0, 2, 3)
                ]
            )
            base, guides = alt.Chart(ROWS).encode(x, y), fixed(*limits).encode(y)
            layers = [
                guides.mark_rule().encode(
                    color=alt.condition("datum.z == 3", alt.value(VERMILION), alt.value(GREY)),
                    strokeDash=alt.condition("datum.z == 2", alt.value([4, 3]), alt.value([1, 0])),
                ),
                guides.mark_text(x=WIDTH - 30, align="left", dx=3, color="#5A6069").encode(text="name:N"),
                base.mark_line(color=GREY, strokeWidth=1),
                base.mark_point(filled=True, size=55, opacity=1).encode(
                    color="technician:N",
                    shape="technician:N",
                    tooltip=[
                        alt.Tooltip("id:N", title="Sample"),
                        "day:N",
                        alt.Tooltip("y:Q", title=shown.title),
                        "technician:N",
                        "signal:N",
                    ],
                ),
                base.transform_filter("datum.signal != ''").mark_point(size=220, color=VERMILION),
            ]
            yield figure(
                f"Control soil {control}: {shown.label.lower()}",
                alt.layer(*layers).properties(width=WIDTH - 30, height=180),
                rows,
            )

    def sections(self) -> dict[str, list[Figure]]:
        """The figures that have something to show, by section."""
        counts = self.summary.count().row(0, named=True)
        outliers = self.dossier.scope.store.rows("flags", self.summary["sample_key"], "code = 'outlier'")
        spread = [name for name in SCALES if counts[name] >= 8]
        charts = [
            (counts["fines_pct"] or counts["usda_clay_pct"], self._gradation),
            (counts["plastic_limit"], self._plasticity),
            (counts["usda_clay_pct"], self._triangle),
            (counts["uscs_symbol"] or counts["usda_texture"], self._counts),
            (
                counts["depth_m"],
                lambda: self._by_depth(
                    "Water content and limits",
                    "Water content (%)",
                    "water_content_pct",
                    "plastic_limit",
                    "liquid_limit",
                ),
            ),
            (
                counts["depth_m"] and counts["fines_pct"],
                lambda: self._by_depth("Fines and clay", "Share (%)", "fines_pct", "clay_pct"),
            ),
            (
                counts["depth_m"] and counts["su_kpa"],
                lambda: self._by_depth("Undrained strength", "", "su_kpa"),
            ),
            (counts["relative_compaction_pct"], self._field),
        ]
        sections = {
            "Charts": [make() for wanted, make in charts if wanted],
            "Distributions": [self._distribution(name, outliers) for name in spread],
            "Control charts": list(self._controls()),
        }
        return {
            title: shown
            for title, figures in sections.items()
            if (shown := [each for each in figures if each.rows.height])
        }
