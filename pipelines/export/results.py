"""Exporting results."""

from pathlib import Path

import polars as pl

from soillab.pipelines.ags.project import Project
from soillab.pipelines.ags.writing import project_file
from soillab.pipelines.common.errors import SoillabError, UsageError
from soillab.pipelines.common.safe_files import file_names, replacing
from soillab.pipelines.common.wording import NO_PROJECT
from soillab.pipelines.export import sheets
from soillab.pipelines.store import access
from soillab.pipelines.store.flags import open_on_borrowed
from soillab.pipelines.store.lookup import Selection
from soillab.pipelines.store.scope import Scope
from soillab.schemas.results import TEST_TABLES
from soillab.schemas.settings import Settings

_STYLES = ("ags", "xlsx", "csv", "parquet")
_VIEWS = ("sample_summary", "flags", "spec_checks", "gradation_points", "size_fractions", *TEST_TABLES)
_MOST_NAMED = 8


def _tables(scope: Scope, names: tuple[str, ...]) -> dict[str, pl.DataFrame]:
    tables = {name: scope.view(name).drop("sample_key", "test_id", "reference_test_id", strict=False) for name in names}
    return {name: table for name, table in tables.items() if table.height}


def _ags_project(scope: Scope, name: str, settings: Settings) -> Project:
    summary = (
        scope.view("sample_summary")
        .select("sample_key", "sample_id")
        .join(scope.summaries(), on="sample_key", maintain_order="left")
    )
    fractions = scope.size_fractions().select("sample_key", pl.col("^ags_.*$"))
    flagged = scope.view("flags", "status = 'open' AND severity <> 'info'")["sample_key"]
    borrowing = open_on_borrowed(scope.store, scope.samples["sample_key"])["sample_key"]
    doubtful = pl.concat([flagged, borrowing, scope.outdated_tests()["sample_key"]])
    summary = summary.join(fractions, on="sample_key", how="left", maintain_order="left")
    return Project(name, settings.lab.name, summary, doubtful, scope.view)


def _write_ags(scope: Scope, out: Path, is_file: bool, settings: Settings) -> tuple[list[Path], list[str]]:
    """An AGS file holds one project."""
    live = scope.samples.join(scope.summaries(), on="sample_key", how="semi")
    projects = live.partition_by("project", as_dict=True)
    names = [str(project) for (project,) in projects]
    if is_file and len(projects) > 1:
        some = ", ".join(map(repr, sorted(names)[:_MOST_NAMED]))
        raise SoillabError(
            f"An AGS file holds one project, and these samples are of {len(names)} ({some}). "
            "Name one with --project, or give --out a folder."
        )
    paths = [out] if is_file else [out / f"{name}.ags" for name in file_names([name or NO_PROJECT for name in names])]
    notes = []
    for name, samples, path in zip(names, projects.values(), paths, strict=True):
        text, remarks = project_file(_ags_project(Scope(scope.store, samples["sample_key"]), name, settings))
        with replacing(path) as partial:
            partial.write_bytes(text.encode("ascii"))
        notes += [f"{path.name}: {remark}" for remark in remarks]
    return paths, notes


def write_export(
    database: Path, selection: Selection, style: str | None, out: Path | None, settings: Settings, wait: float
) -> tuple[list[Path], list[str]]:
    """Write the results, and return the files and any notes.

    `out` is a file if it ends in the format's suffix, else a folder. As one CSV or Parquet file, the
    export is `sample_summary` alone.
    """
    suffix = out.suffix.lower()[1:] if out else ""
    style = style or (suffix if suffix in _STYLES else "xlsx")
    if suffix in _STYLES and suffix != style:
        raise UsageError(f"--out ends in .{suffix}, but --format is {style}.")
    out, is_file = out or Path("export"), suffix == style
    with access.reading(database, wait) as store:
        scope = selection.scope(store)
        if style == "ags":
            return _write_ags(scope, out, is_file, settings)
        tables = _tables(scope, _VIEWS[:1] if is_file and style != "xlsx" else _VIEWS)
    if style == "xlsx":
        path = out if is_file else out / "results.xlsx"
        with sheets.workbook(path) as book:
            for name, table in tables.items():
                sheets.add_sheet(book, name, table)
        return [path], []
    paths = [out] if is_file else [out / f"{name}.{style}" for name in tables]
    for table, path in zip(tables.values(), paths, strict=True):
        if style == "csv":
            sheets.write_csv(table, path)
        else:
            with replacing(path) as partial:
                table.write_parquet(partial)
    return paths, []
