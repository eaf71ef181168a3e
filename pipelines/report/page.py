"""The report: one HTML file that needs no network."""

import datetime as dt
import json
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

import altair as alt
import jinja2
import platformdirs
import polars as pl
from markupsafe import Markup
from polars import col

from soillab.pipelines.errors import SoillabError
from soillab.pipelines.export.safety import file_names, replacing
from soillab.pipelines.report.dossier import Dossier
from soillab.pipelines.report.overview import Overview
from soillab.pipelines.report.rounding import display
from soillab.pipelines.report.sample_charts import SampleCharts
from soillab.pipelines.report.style import Figure
from soillab.pipelines.store import access
from soillab.pipelines.store.connection import Store, among
from soillab.pipelines.store.lookup import Scope, Selection
from soillab.schemas.declaration import Kind
from soillab.schemas.results import CLASSES, DESCRIPTION, SOURCE_OF
from soillab.schemas.settings import Settings

MOST_SAMPLES = 2500
"""Above this, charts count samples in bins, and only some samples have their details."""
_DETAILED_WHEN_MANY = 500
_MOST_LISTED = 300
_MOST_READINGS = 60
_HERE = Path(__file__).parent
_TABLE = {
    "sample_id": "Sample",
    "project": "Project",
    "location": "Location",
    "depth_m": "Depth",
    "water_content_pct": "w",
    "liquid_limit": "LL",
    "plasticity_index": "PI",
    "gravel_pct": "Gravel",
    "sand_pct": "Sand",
    "fines_pct": "Fines",
    "uscs_symbol": "USCS",
    "aashto_group": "AASHTO",
    "usda_texture": "USDA",
    "max_dry_density_g_cm3": "MDD",
    "optimum_water_content_pct": "OMC",
    "relative_compaction_pct": "RC",
    "qu_kpa": "qu",
    "cbr_pct": "CBR",
    "friction_angle_deg": "φ",
    "k20_m_s": "k",
    "spec_verdict": "Spec.",
}


def _vega() -> str:
    """Vega, Vega-Lite and Vega-Embed as one script. Bundling takes two seconds, so it is kept in the user's cache."""
    name = f"vega-{version('vl-convert-python')}-{alt.SCHEMA_VERSION}.js"
    kept = platformdirs.user_cache_path("soillab") / name
    with suppress(OSError):
        return kept.read_text(encoding="utf-8")
    import vl_convert

    vega_lite = ".".join(alt.SCHEMA_VERSION.split(".")[:2])
    bundle = vl_convert.javascript_bundle(vl_version=vega_lite)  # type: ignore[call-arg]
    script = bundle.replace("</script", "<\\/script")
    with suppress(SoillabError), replacing(kept) as partial:
        partial.write_text(script, encoding="utf-8")
    return script


def _packed(table: pl.DataFrame) -> dict[str, Any]:
    """A table by columns. Text that repeats is stored once, with its indexes; empty columns are left out."""
    columns: dict[str, Any] = {}
    for column in table.with_columns(
        col(pl.Float64).fill_nan(None).replace([float("inf"), float("-inf")], None),
        col(pl.Date).cast(pl.String),
    ):
        if column.null_count() == len(column):
            continue
        values = column.unique(maintain_order=True)
        if column.dtype == pl.String and 3 * len(values) < len(column):
            columns[column.name] = {
                "values": values.to_list(),
                "at": column.replace_strict(values, range(len(values))).to_list(),
            }
        else:
            columns[column.name] = column.to_list()
    return {"length": table.height, "columns": columns}


def _figure(figure: Figure) -> dict[str, Any]:
    return {
        "title": figure.title,
        "spec": figure.spec,
        "rows": _packed(figure.rows.with_columns(col(pl.Float64).round_sig_figs(4))),
    }


def _test_data(dossier: Dossier, kind: Kind, names: list[str], tests: pl.DataFrame) -> dict[str, Any]:
    readings = dossier.scope.store.rows(f"{kind.name}_readings", tests["test_id"]).sort("test_id", "source_id", "line")
    count = pl.len().over("test_id")
    own = ["specimen", *(column.name for column in kind.own_columns)]
    return {
        "title": kind.title,
        "results": names,
        "tests": _packed(
            tests.select(
                "test_id",
                "test_no",
                "state",
                "method",
                "technician",
                "tested_on",
                "remarks",
                "batch",
                "file",
                "sheet",
                *names,
                k="sample_key",
            )
        ),
        "readings": _packed(
            readings.with_columns(count=count)
            .filter(pl.int_range(pl.len()).over("test_id") % (count // _MOST_READINGS + 1) == 0)
            .select("test_id", "count", "row_number", "place", *own)
        ),
        "columns": own,
        "constants": [name for name in own if kind.columns[name].per_test],
    }


def _details(dossier: Dossier) -> dict[str, Any]:
    """What the results table and the sample pane show."""
    summary = dossier.summary_text()
    results = list(dossier.test_results())
    groups = {
        "Description": [name for name in DESCRIPTION if not name.startswith("ags_")],
        "Classes": [name for name in CLASSES if name != "aashto_group_index"],
    }
    groups["Results"] = [name for name in SOURCE_OF if name not in ("liquid_limit_unrounded", "non_plastic")] + [
        "spec_verdict"
    ]
    names = {
        *_TABLE,
        *(name for names in groups.values() for name in names),
        *(name for _, names, _ in results for name in names),
    }
    flags = dossier.view("flags").select(
        "flag_id", "test", "code", "severity", "message", "status", "decided_by", "note", k="sample_key"
    )
    checks = dossier.view("spec_checks").with_columns(k="sample_key")
    return {
        "terms": {
            name: [shown.label, shown.unit] for name in sorted(names) for shown in [display(name, dossier.units)]
        },
        "table": [
            [name, label, bool(display(name).rounding)] for name, label in _TABLE.items() if summary[name].count()
        ],
        "groups": groups,
        "samples": _packed(summary.select(*sorted(names & set(summary.columns)), "revision", k="sample_key")),
        "flags": _packed(flags),
        "checks": _packed(checks.select("k", "quantity", "size_limit_mm", "wanted", "found", "verdict")),
        "kinds": [_test_data(dossier, *each) for each in results],
        "sampleCharts": [_figure(each) for each in SampleCharts(dossier).figures()],
    }


def _rejections(store: Store, selection: Selection) -> pl.DataFrame:
    ids = selection.batches(store)
    return store.query(
        f"""SELECT batch, r.* FROM store.rejections r JOIN store.batches USING (batch_id)
            WHERE NOT mended AND {f"batch_id IN ({', '.join(map(str, ids))})" if ids else "true"}
                AND (? IS NULL OR project = ?)
            ORDER BY batch_id, file, sheet, row_number""",
        selection.project,
        selection.project,
    )


def render(store: Store, selection: Selection, title: str, settings: Settings) -> str:
    keys = selection.sample_keys(store)
    summary = store.query(
        f"SELECT * FROM store.sample_summary JOIN (SELECT sample_key, project, "
        f"sample_id FROM store.samples) USING (sample_key) WHERE {among(keys)} ORDER BY project, "
        f"length(sample_id), sample_id",
        keys=keys,
    )
    aggregated = summary.height > MOST_SAMPLES
    flagged = store.rows("flags", keys, "severity <> 'info'")["sample_key"].unique()
    flags = Dossier(Scope(store, flagged), "si").open_flags.sort(col("severity") != "error", maintain_order=True)
    detailed = (
        pl.concat([flags["sample_key"], summary["sample_key"]]).unique(maintain_order=True).head(_DETAILED_WHEN_MANY)
        if aggregated
        else keys
    )
    dossier = Dossier(Scope(store, detailed), settings.lab.units)
    data = _details(dossier) | {
        "sections": {
            name: list(map(_figure, figures))
            for name, figures in Overview(dossier, summary, aggregated=aggregated).sections().items()
        }
    }
    failed = store.rows("flags", keys, "code = 'out_of_spec'").join(
        summary.filter(col("spec_verdict") == "fail").select("sample_key", "sample_id", "project"),
        on="sample_key",
    )
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE),
        autoescape=True,
        finalize=lambda value: "" if value is None else value,
    )
    lists = {
        "rejections": _rejections(store, selection),
        "flags": flags.filter(col("code") != "out_of_spec"),
        "failures": failed.sort("project", "sample_id", "subject"),
    }
    return environment.get_template("page.html").render(
        title=title,
        lab=settings.lab.name,
        made=f"{dt.datetime.now():%Y-%m-%d %H:%M}",
        version=version("soillab"),
        samples=summary.height,
        classified=summary.select((col("uscs_symbol").is_not_null() | col("usda_texture").is_not_null()).sum()).item(),
        detailed=len(detailed) if aggregated else None,
        counts={name: table.height for name, table in lists.items()},
        **{name: table.head(_MOST_LISTED).to_dicts() for name, table in lists.items()},
        data=Markup(
            json.dumps(data, separators=(",", ":"), ensure_ascii=False, allow_nan=False).replace("<", "\\u003c")
        ),
        vega=Markup(_vega()),
        **{part: Markup((_HERE / f"page.{part}").read_text(encoding="utf-8")) for part in ("css", "js")},
    )


def _save(html: str, path: Path) -> Path:
    with replacing(path) as partial:
        partial.write_text(html, encoding="utf-8")
    return path.resolve()


def write_report(database: Path, selection: Selection, out: Path, settings: Settings, wait: float) -> Path:
    """`out` is the file, or a folder for `report.html`."""
    title = (
        ", ".join(filter(None, (selection.project, selection.batch and f"batch {Path(selection.batch).name}")))
        or "All samples"
    )
    with access.reading(database, wait) as store:
        html = render(store, selection, title[0].upper() + title[1:] if selection.project is None else title, settings)
    return _save(html, out if out.suffix.lower() in (".html", ".htm") else out / "report.html")


def write_batch_reports(
    database: Path, batch_ids: list[int], folder: Path, settings: Settings, wait: float
) -> list[Path]:
    """One report for each batch, named after it. Batches of one name get different files."""
    with access.reading(database, wait) as store:
        batches = store.query("SELECT batch_id, batch FROM store.batches ORDER BY batch_id")
        names = dict(
            zip(
                batches["batch_id"],
                zip(batches["batch"], file_names(batches["batch"].to_list()), strict=True),
                strict=True,
            )
        )
        return [
            _save(
                render(store, Selection(batch_ids=(each,)), f"Batch {names[each][0]}", settings),
                folder / f"{names[each][1]}.html",
            )
            for each in dict.fromkeys(batch_ids)
        ]
