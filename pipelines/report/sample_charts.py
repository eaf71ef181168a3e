"""A chart for each test. One specification serves every sample, whose rows are picked by `k` and `test`.

A row is a point `x`, `y` of a named `series`, and its `layer` says how it is drawn: `points`,
`line`, `dashed`, `mark` (a result, ringed and labelled) or `band` (from `y` to `y2`).
"""

import math
from collections.abc import Iterator
from typing import Any

import altair as alt
import polars as pl
from polars import col

from soillab.pipelines.report import style
from soillab.pipelines.report.dossier import Dossier, as_text
from soillab.pipelines.report.rounding import display
from soillab.pipelines.report.style import HEIGHT, INK, ROWS, WIDTH, Figure, figure
from soillab.reference_tables.constants import CBR_REFERENCES
from soillab.transforms import compaction, peak, phases
from soillab.transforms.maths import fit_line

_MOST_POINTS = 120
_HAND_READ = 40
_SPECIMEN = pl.format("Specimen {}", "specimen").fill_null("Readings")


def _rows(frame: pl.DataFrame, layer: str, series: pl.Expr | str, x: Any, y: Any, **more: Any) -> pl.DataFrame:
    number = col("test_no") if "test_no" in frame else pl.lit(1)
    name = pl.lit(series) if isinstance(series, str) else series
    rows = frame.with_columns(
        k="sample_key", test=number.cast(pl.Int64), layer=pl.lit(layer), series=name, x=x, y=y, **more
    )
    return rows.select("k", "test", "layer", "series", col("x", "y").cast(pl.Float64), *more).drop_nulls(["x", "y"])


def _curve(frame: pl.DataFrame, series: pl.Expr | str, x: Any, y: Any) -> list[pl.DataFrame]:
    """A line through the readings, with their dots if they were read by hand. A logger's are thinned."""
    rows = _rows(frame, "line", series, x, y)
    count, position = pl.len().over("k", "test", "series"), pl.int_range(pl.len()).over("k", "test", "series")
    kept = (
        (position % (count // _MOST_POINTS + 1) == 0)
        | (position == count - 1)
        | (col("y") == col("y").max().over("k", "test", "series"))
    )
    return [rows.filter(kept), rows.filter(count <= _HAND_READ).with_columns(layer=pl.lit("points"))]


def _steps(frame: pl.DataFrame, count: int) -> pl.DataFrame:
    """Each row `count` + 1 times, with `t` from 0 to 1."""
    return frame.join(
        pl.DataFrame({"t": [step / count for step in range(count + 1)]}),
        how="cross",
        maintain_order="left_right",
    )


def _figure(
    title: str,
    x: alt.X,
    y: alt.Y,
    rows: list[pl.DataFrame],
    *under: Any,
    height: int = HEIGHT,
    headroom: bool = False,
) -> Figure:
    def layer(name: str) -> alt.Chart:
        return alt.Chart(ROWS).transform_filter(f"datum.layer == '{name}'").encode(x, y)

    colour = alt.Color(
        "series:N",
        sort=None,
        legend=alt.Legend(columns=3, symbolType="stroke", symbolStrokeWidth=3, symbolOpacity=1, labelLimit=150),
    )
    axes: dict[str, Any] = {"x": x.to_dict(validate=False), "y": y.to_dict(validate=False)}
    tips = [alt.Tooltip(f"{name}:Q", title=axis["title"], format=".4~g") for name, axis in axes.items()]
    layers = [
        *under,
        layer("band").mark_area(opacity=0.25, color=style.GREY, clip=True).encode(y2="y2:Q"),
        layer("range").mark_rule(strokeWidth=4, opacity=0.55, clip=True).encode(y2="y2:Q", color=colour),
        layer("line").mark_line(strokeWidth=1.6, clip=True).encode(color=colour),
        layer("dashed").mark_line(strokeWidth=1.2, strokeDash=[5, 3], clip=True).encode(color=colour),
        layer("points").mark_point(filled=True, size=32, opacity=1).encode(color=colour, tooltip=tips),
        layer("mark").mark_point(size=110, color=INK, strokeWidth=1.4, opacity=1).encode(tooltip=tips),
        layer("mark").transform_calculate(y="datum.y * 1.1" if headroom else "datum.y").mark_point(opacity=0),
        layer("mark").mark_text(align="right", dx=-6, dy=-10, color=INK).encode(text="series:N"),
    ]
    return figure(title, alt.layer(*layers).properties(width=WIDTH, height=height), pl.concat(rows, how="diagonal"))


def _axis(channel: type, title: str, **scale: Any) -> Any:
    return channel(f"{'x' if channel is alt.X else 'y'}:Q", title=title, scale=alt.Scale(**scale))


class SampleCharts:
    def __init__(self, dossier: Dossier) -> None:
        self.dossier = dossier
        self.stress, self.density = (
            display("stress_kpa", dossier.units),
            display("dry_density_g_cm3", dossier.units),
        )

    def _labelled(self, frame: pl.DataFrame, template: str, *names: str) -> pl.DataFrame:
        """Add `label`, with the named results rounded as in the tables."""
        return frame.with_columns(
            label=as_text(frame.select(names), self.dossier.units).select(pl.format(template, *names)).to_series()
        )

    def _gradation(self) -> Iterator[Figure]:
        points = self.dossier.view("gradation_points")
        envelope = (
            self.dossier.view("spec_checks").drop_nulls("size_limit_mm").join(points, on="sample_key", how="semi")
        )
        # A band between sieves that are far apart would show limits that the specification does not set.
        close = envelope.filter(col("size_limit_mm").sort().log10().diff().max().over("sample_key") < 0.8)
        series = (
            pl.when("whole_sample")
            .then(col("source").str.to_titlecase())
            .otherwise(pl.format("{} specimen only", col("source").str.to_titlecase()))
        )
        coarsest = series.last().over("sample_key")
        rows = [
            _rows(points, "line", coarsest, "size_mm", "passing_pct"),
            _rows(points, "points", series, "size_mm", "passing_pct"),
            _rows(envelope, "range", "Specification", "size_limit_mm", "minimum", y2="maximum"),
            _rows(close, "band", "", "size_limit_mm", "minimum", y2="maximum"),
        ]
        yield _figure("Gradation", style.size_axis(), style.passing_axis(), rows, *style.size_bands())

    def _flow_curves(self) -> Iterator[Figure]:
        points, results = self.dossier.current("liquid_limit_points"), self.dossier.current("liquid_limit")
        series = pl.when("oven_dried").then(pl.lit("Oven-dried")).otherwise(pl.lit("Trials"))
        y = _axis(alt.Y, "Water content (%)", zero=False, padding=20)
        blows = _axis(alt.X, "Number of blows", type="log", domain=[8, 60], nice=False).axis(
            values=[10, 15, 20, 25, 30, 40, 50]
        )
        depth = _axis(alt.X, "Cone penetration (mm)", zero=False, padding=20)
        for apparatus, column, standard, x in (
            ("cup", "blows", 25, blows),
            ("cone", "penetration_mm", 20, depth),
        ):
            trials = points.drop_nulls(column)
            along = col(column).log() if apparatus == "cup" else col(column)
            keys = ["test_id", "oven_dried"]
            fitted = trials.join(fit_line(trials, keys, along, col("water_content_pct")), on=keys).filter(
                col(column).max().over(keys) - col(column).min().over(keys) > 2
            )
            limits = self._labelled(results.filter(col("apparatus") == apparatus), "LL {}", "liquid_limit")
            if trials.height:
                rows = [
                    _rows(trials, "points", series, column, "water_content_pct"),
                    _rows(fitted, "line", series, column, col("intercept") + col("slope") * along),
                    _rows(limits, "mark", col("label"), pl.lit(standard), "liquid_limit_unrounded"),
                ]
                yield _figure("Flow curve" if apparatus == "cup" else "Fall cone", x, y, rows)

    def _compaction(self) -> Iterator[Figure]:
        points, results = self.dossier.current("compaction_points"), self.dossier.current("compaction")
        whole = (pl.len().over("test_id", "specimen") >= 3).all().over("test_id")
        points = points.with_columns(specimen=pl.when(whole).then("specimen")).with_columns(
            part=pl.struct("test_id", "specimen").rank("dense").cast(pl.Int64)
        )
        owners = points.select("part", "sample_key", "test_no", "specimen").unique("part")
        pieces = _steps(
            compaction.fitted_pieces(points, self.dossier.settings.compaction).join(
                owners, on="part", maintain_order="left"
            ),
            5,
        )
        along, factor, w = col("t") * col("width"), self.density.factor, col("water_content_pct")
        # The saturation line is drawn where it comes near the points.
        span = points.group_by("test_id").agg(wettest=w.max() + 1, densest=col("dry_density_g_cm3").max() + 0.04)
        start = (100 * (1 / col("densest") - 1 / col("gs"))).clip(0, col("wettest") - 1.5)
        line = _steps(results.join(span, on="test_id"), 4).with_columns(
            water_content_pct=start + col("t") * (col("wettest") - start)
        )
        gs_label = pl.format(
            "Saturation (Gs {}{})",
            col("gs").round(2),
            pl.when("gs_assumed").then(pl.lit(", assumed")).otherwise(pl.lit("")),
        )
        optimum = self._labelled(results, "{} at {}%", "max_dry_density_g_cm3", "optimum_water_content_pct")
        rows = [
            _rows(points, "points", _SPECIMEN, w, col("dry_density_g_cm3") * factor),
            _rows(
                pieces.filter(
                    (col("t") < 1) | (col("x") == col("x").filter(col("width").is_not_null()).max().over("part"))
                ).with_columns(y=peak.height(along)),
                "line",
                _SPECIMEN,
                col("x") + along,
                col("y") * factor,
            ),
            _rows(line, "dashed", gs_label, w, phases.saturated_density(w, col("gs")) * factor),
            _rows(
                optimum,
                "mark",
                col("label"),
                "optimum_water_content_pct",
                col("max_dry_density_g_cm3") * factor,
            ),
        ]
        yield _figure(
            "Compaction",
            _axis(alt.X, "Water content (%)", zero=False, padding=10),
            _axis(alt.Y, self.density.title, zero=False, padding=20),
            rows,
        )

    def _square(self, title: str, rows: list[pl.DataFrame], reach: pl.DataFrame, height: int) -> Figure:
        """Stress against stress, to one scale on both axes. An unseen point at the corner sets that scale."""
        corner = _rows(reach, "corner", "", col("reach"), col("reach") * height / WIDTH)
        x, y = (
            _axis(channel, f"{name} stress ({self.stress.unit})", nice=False)
            for channel, name in ((alt.X, "Normal"), (alt.Y, "Shear"))
        )
        unseen = alt.Chart(ROWS).transform_filter("datum.layer == 'corner'").mark_point(opacity=0).encode(x, y)
        return _figure(title, x, y, [*rows, corner], unseen, height=height)

    def _unconfined(self) -> Iterator[Figure]:
        points, specimens = (
            self.dossier.current("unconfined_points"),
            self.dossier.current("unconfined_specimens"),
        )
        factor, qu = self.stress.factor, col("qu_kpa") * self.stress.factor
        rows = [
            *_curve(points, _SPECIMEN, "strain_pct", col("stress_kpa") * factor),
            _rows(self._labelled(specimens, "qu {}", "qu_kpa"), "mark", col("label"), "failure_strain_pct", qu),
        ]
        yield _figure(
            "Unconfined compression",
            _axis(alt.X, "Axial strain (%)"),
            _axis(alt.Y, f"Axial stress ({self.stress.unit})"),
            rows,
            headroom=True,
        )
        turn = math.pi * col("t")
        circles = _rows(_steps(specimens, 32), "line", _SPECIMEN, qu / 2 * (1 - turn.cos()), qu / 2 * turn.sin())
        su = self._labelled(specimens.with_columns(su_kpa=col("qu_kpa") / 2), "su {}", "su_kpa")
        reach = specimens.group_by("sample_key", "test_no").agg(reach=1.1 * qu.max())
        yield self._square(
            "Mohr circle at failure", [circles, _rows(su, "mark", col("label"), qu / 2, qu / 2)], reach, 220
        )

    def _cbr(self) -> Iterator[Figure]:
        points, specimens = self.dossier.current("cbr_points"), self.dossier.current("cbr_specimens")
        stress, keys = col("stress_kpa") * self.stress.factor, ["test_id", "specimen"]
        corrected = specimens.filter(col("zero_shift_mm") > 0)
        # The tangent is the steepest line from the corrected origin to the curve.
        ahead = points.join(corrected.select(keys), on=keys, nulls_equal=True).filter(
            col("corrected_penetration_mm") > 0.9
        )
        steepness = col("stress_kpa") / col("corrected_penetration_mm")
        tangent = ahead.filter(steepness >= 0.995 * steepness.max().over(keys))
        read_at = self._labelled(specimens, "CBR {}", "cbr_pct").with_columns(
            penetration_mm=col("governing_penetration_mm") + col("zero_shift_mm")
        )
        references = self.dossier.current("cbr").select("test_id", "reference_loads")
        read_at = read_at.join(references, on="test_id").with_columns(
            stress_kpa=col("cbr_pct") * _reference_kpa() / 100
        )
        rows = [
            *_curve(points, _SPECIMEN, "penetration_mm", stress),
            _rows(corrected, "dashed", _SPECIMEN, "zero_shift_mm", pl.lit(0)),
            _rows(tangent, "dashed", _SPECIMEN, "penetration_mm", stress),
            _rows(read_at, "mark", col("label"), "penetration_mm", stress),
        ]
        yield _figure(
            "California bearing ratio",
            _axis(alt.X, "Penetration (mm)"),
            _axis(alt.Y, f"Stress on the piston ({self.stress.unit})"),
            rows,
        )

    def _shear_curves(self) -> Iterator[Figure]:
        points, specimens = self.dossier.current("shear_points"), self.dossier.current("shear_specimens")
        named = self._labelled(specimens, f"{{}}: σ = {{}} {self.stress.unit}", "specimen", "normal_stress_kpa").select(
            "test_id", "specimen", "label"
        )
        rows = _curve(
            points.join(named, on=["test_id", "specimen"], maintain_order="left"),
            col("label"),
            "displacement_mm",
            col("shear_stress_kpa") * self.stress.factor,
        )
        yield _figure(
            "Direct shear",
            _axis(alt.X, "Horizontal displacement (mm)"),
            _axis(alt.Y, f"Shear stress ({self.stress.unit})"),
            rows,
        )

    def _envelopes(self) -> Iterator[Figure]:
        tables = {"direct_shear": "shear_specimens", "shear_strengths": "reduced_shear_specimens"}
        kinds = self.dossier.has(*tables)
        specimens, factor = self.dossier.current(*map(tables.__getitem__, kinds)), self.stress.factor
        normal = col("normal_stress_kpa") * factor
        spans = specimens.group_by("test_id").agg(
            most=1.05 * normal.max(), highest=1.12 * factor * col("peak_shear_kpa").max()
        )
        results = self.dossier.current(*kinds).join(spans, on="test_id")
        rows = []
        for name, prefix, strength, layer in (
            ("Peak", "", "peak_shear_kpa", "line"),
            ("End of test", "end_", "end_shear_kpa", "dashed"),
        ):
            x = col("t") * col("most")
            envelope = col(f"{prefix}cohesion_kpa") * factor + x * col(f"{prefix}friction_angle_deg").radians().tan()
            rows += [
                _rows(specimens, "points", name, normal, col(strength) * factor),
                _rows(_steps(results, 1), layer, name, x, envelope),
            ]
        yield self._square(
            "Failure envelope",
            rows,
            results.with_columns(reach=pl.max_horizontal("most", col("highest") * WIDTH / HEIGHT)),
            HEIGHT,
        )

    def _permeability(self) -> Iterator[Figure]:
        for kind in self.dossier.has("falling_head", "constant_head"):
            runs, results = self.dossier.current(f"{kind}_runs"), self.dossier.current(kind)
            rows = [
                _rows(runs, "points", "Runs", "run", "k20_m_s"),
                _rows(_steps(results, 1), "dashed", "Mean", 0.5 + col("t") * col("runs"), "k20_m_s"),
            ]
            x = _axis(alt.X, "Run", zero=False, nice=False).axis(
                tickMinStep=1, labelExpr="datum.value % 1 ? '' : datum.value"
            )
            yield _figure(
                f"Permeability, {kind.replace('_', ' ')}",
                x,
                _axis(alt.Y, "k at 20 °C (m/s)").axis(format=".1e"),
                rows,
                height=180,
            )

    def figures(self) -> list[Figure]:
        makers = {
            self._gradation: ("sieve", "gradation", "hydrometer", "pipette", "bouyoucos"),
            self._flow_curves: ("liquid_limit",),
            self._compaction: ("compaction",),
            self._unconfined: ("unconfined_compression",),
            self._cbr: ("cbr",),
            self._shear_curves: ("direct_shear",),
            self._envelopes: ("direct_shear", "shear_strengths"),
            self._permeability: ("falling_head", "constant_head"),
        }
        return [
            each for make, kinds in makers.items() if self.dossier.has(*kinds) for each in make() if each.rows.height
        ]


def _reference_kpa() -> pl.Expr:
    return pl.coalesce(
        pl.when(col("reference_loads") == name, col("governing_penetration_mm") == depth).then(1000 * mpa)
        for name, pairs in CBR_REFERENCES.items()
        for depth, mpa in pairs
    )
