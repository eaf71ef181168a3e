"""The report: one HTML file that needs no network."""

import datetime as dt
import json
from importlib.metadata import version
from pathlib import Path

import jinja2
import polars as pl
from markupsafe import Markup
from polars import col

from soillab.pipelines.common.safe_files import file_names, replacing
from soillab.pipelines.report.charts.overview import overview_sections
from soillab.pipelines.report.class_systems import MAIN_CLASSES, in_systems
from soillab.pipelines.report.data import ReportData
from soillab.pipelines.report.page_content import packed_figure, sample_details
from soillab.pipelines.report.vega import vega_script
from soillab.pipelines.store import access, batches
from soillab.pipelines.store.cells import with_cells
from soillab.pipelines.store.connection import Store
from soillab.pipelines.store.flags import samples_with_warnings, with_code
from soillab.pipelines.store.lookup import Selection, named_summaries
from soillab.pipelines.store.rejections import standing
from soillab.pipelines.store.scope import Scope
from soillab.schemas.settings import Settings

MOST_SAMPLES = 2500
"""Above this, charts count samples in bins, and only some samples have their details."""
_DETAILED_WHEN_MANY = 500
_MOST_LISTED = 300
_HERE = Path(__file__).parent


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE),
        autoescape=True,
        finalize=lambda value: "" if value is None else value,
    )
    return environment.get_template("page.html")


def render(store: Store, selection: Selection, title: str, settings: Settings) -> str:
    keys = selection.sample_keys(store)
    summary = in_systems(named_summaries(store, keys), settings.lab.systems)
    aggregated = summary.height > MOST_SAMPLES
    flagged = samples_with_warnings(store, keys)
    flags = ReportData(Scope(store, flagged), settings.lab).open_flags.sort(
        col("severity") != "error", maintain_order=True
    )
    detailed = (
        pl.concat([flags["sample_key"], summary["sample_key"]]).unique(maintain_order=True).head(_DETAILED_WHEN_MANY)
        if aggregated
        else keys
    )
    data = ReportData(Scope(store, detailed), settings.lab)
    content = sample_details(data) | {
        "sections": {
            name: list(map(packed_figure, figures))
            for name, figures in overview_sections(data, summary, aggregated=aggregated).items()
        }
    }
    failed = with_code(store, keys, "out_of_spec").join(
        summary.filter(col("spec_verdict") == "fail").select("sample_key", "sample_id", "project"),
        on="sample_key",
    )
    lists = {
        "rejections": standing(store, selection.batches(store), selection.project),
        "flags": with_cells(store, flags, _MOST_LISTED),
        "failures": failed.sort("project", "sample_id", "subject"),
    }
    return _template().render(
        title=title,
        lab=settings.lab.name,
        made=f"{dt.datetime.now():%Y-%m-%d %H:%M}",
        version=version("soillab"),
        samples=summary.height,
        classified=summary.select(pl.any_horizontal(col(*MAIN_CLASSES.values()).is_not_null()).sum()).item(),
        detailed=len(detailed) if aggregated else None,
        counts={name: table.height for name, table in lists.items()},
        **{name: table.head(_MOST_LISTED).to_dicts() for name, table in lists.items()},
        data=Markup(
            json.dumps(content, separators=(",", ":"), ensure_ascii=False, allow_nan=False).replace("<", "\\u003c")
        ),
        vega=Markup(vega_script()),
        **{part: Markup((_HERE / f"page.{part}").read_text(encoding="utf-8")) for part in ("css", "js")},
    )


def _save(html: str, path: Path) -> Path:
    with replacing(path) as partial:
        partial.write_text(html, encoding="utf-8")
    return path.resolve()


def _title(selection: Selection) -> str:
    if not selection.batch:
        return selection.project or "All samples"
    batch = Path(selection.batch).name
    return f"{selection.project}, batch {batch}" if selection.project else f"Batch {batch}"


def write_report(database: Path, selection: Selection, out: Path, settings: Settings, wait: float) -> Path:
    """`out` is the file, or a folder for `report.html`."""
    with access.reading(database, wait) as store:
        html = render(store, selection, _title(selection), settings)
    return _save(html, out if out.suffix.lower() in (".html", ".htm") else out / "report.html")


def write_batch_reports(
    database: Path, batch_ids: list[int], folder: Path, settings: Settings, wait: float
) -> list[Path]:
    """One report for each batch, named after it. Batches of one name get different files."""
    with access.reading(database, wait) as store:
        names = batches.names(store)
        stems = dict(zip(names, file_names(list(names.values())), strict=True))
        return [
            _save(
                render(store, Selection(batch_ids=(each,)), f"Batch {names[each]}", settings),
                folder / f"{stems[each]}.html",
            )
            for each in dict.fromkeys(batch_ids)
        ]
