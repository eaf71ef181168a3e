"""Field tests against their limit, and distributions with their outliers."""

import altair as alt
import polars as pl
from polars import col

from soillab.pipelines.common.rounding import display
from soillab.pipelines.report.charts import style
from soillab.pipelines.report.charts.overview.dots import Samples, dots, linked, wide_scale
from soillab.pipelines.report.charts.style import GREY, INK, ROWS, VERMILION, WIDTH, Figure, figure

_MOST_GROUPS = 8
_MOST_NAMED_TESTS = 30
_GOLDEN_SHARE = 0.618
"""Its multiples spread dots evenly over a row."""


def field_compaction(samples: Samples) -> Figure:
    tested = samples.summary.drop_nulls("relative_compaction_pct").with_columns(
        verdict=col("compaction_verdict").fill_null("no limit"), limit="required_compaction_pct"
    )
    rows = samples.points(
        tested,
        "verdict",
        "limit",
        x=pl.int_range(1, pl.len() + 1),
        y=col("relative_compaction_pct").round(1),
        location="location",
    )
    named = rows.height <= _MOST_NAMED_TESTS and not samples.aggregated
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
    layers = dots(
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
    return figure("Field compaction", linked(limits.mark_rule(color=INK, strokeDash=[5, 3]), label, *layers), rows)


def distribution(samples: Samples, name: str, outliers: pl.DataFrame) -> Figure:
    shown = display(name, samples.data.units)
    flagged = col("k").is_in(outliers.filter(col("subject") == name)["sample_key"].implode())
    groups = samples.summary.drop_nulls(name).with_columns(
        group=col("material").fill_null("No material given"),
        state=pl.when(flagged).then(pl.lit("outlier")).otherwise(pl.lit("result")),
    )
    groups = groups.with_columns(
        group=pl.when(pl.len().over("group").rank("dense", descending=True) <= _MOST_GROUPS)
        .then("group")
        .otherwise(pl.lit("Others"))
    )
    rows = samples.points(groups, "group", "state", x=col(name) * float(shown.factor)).with_columns(
        jitter=pl.int_range(pl.len()) * _GOLDEN_SHARE % 1
    )
    states = ["result", "outlier"]
    legend = alt.Legend() if "outlier" in rows["state"] else None
    layers = dots(
        rows,
        {"x": shown.title, "state": "Marked as"},
        x=alt.X(
            "x:Q",
            title=shown.title,
            scale=wide_scale(rows["x"], zero=False, nice=False, padding=10),
            axis=alt.Axis(format="~e" if name == "k20_m_s" else "~r"),
        ),
        y=alt.Y("group:N", title=None, axis=alt.Axis(labelLimit=100, minExtent=100)),
        yOffset=alt.YOffset("jitter:Q", scale=alt.Scale(domain=[-0.6, 1.6])),
        color=alt.Color(
            "state:N",
            scale=alt.Scale(domain=states, range=[style.BLUE, VERMILION]),
            legend=legend,
        ),
        shape=alt.Shape(
            "state:N",
            scale=alt.Scale(domain=states, range=["circle", "cross"]),
            legend=legend,
        ),
    )
    return figure(
        shown.label,
        linked(*layers, width=WIDTH - 65, height=24 * max(rows["group"].n_unique(), 2)),
        rows,
    )
