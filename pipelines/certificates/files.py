"""Certificates as files: which samples go into which, and under what name."""

from pathlib import Path

import polars as pl
from polars import col

from soillab.pipelines.common.errors import UsageError
from soillab.pipelines.common.safe_files import file_names, replacing
from soillab.pipelines.common.wording import NO_PROJECT
from soillab.pipelines.store import access, certificates


def is_one_file(out: Path) -> bool:
    return out.suffix.lower() == ".pdf"


def as_sets(samples: pl.DataFrame, *, per_project: bool, as_one: bool) -> bool:
    """Whether the samples go into their projects' sets, which open with the summary table."""
    return per_project or (as_one and samples.height > 1)


def documents(samples: pl.DataFrame, out: Path, per: str | None) -> dict[Path, pl.DataFrame]:
    """Each file, and its samples."""
    if is_one_file(out):
        return {out: samples}
    if per == "project":
        parts = samples.with_columns(document=col("project").fill_null(NO_PROJECT)).partition_by("document")
    else:
        name = pl.concat_str("project", "sample_id", separator=" ", ignore_nulls=True)
        parts = samples.with_columns(document=name).partition_by("sample_key")
    stems = file_names([part["document"][0] for part in parts])
    return {out / f"{stem}.pdf": part for stem, part in zip(stems, parts, strict=True)}


def save(pdf: bytes, path: Path) -> Path:
    with replacing(path) as partial:
        partial.write_bytes(pdf)
    return path


def save_issued(database: Path, numbers: list[str], out: Path, wait: float) -> tuple[list[Path], list[str]]:
    """Write issued PDFs as they were stored, under their numbers. Notes say which no longer hold."""
    if is_one_file(out) and len(numbers) > 1:
        raise UsageError("Give --out a folder, since each certificate is a file of its own.")
    with access.reading(database, wait) as store:
        rows = certificates.listed(store, numbers)
        names = rows.select(pl.concat_str("certificate_no", "project", "sample_id", separator=" ", ignore_nulls=True))
        paths = [out if is_one_file(out) else out / f"{stem}.pdf" for stem in file_names(names.to_series().to_list())]
        for number, path in zip(rows["certificate_no"], paths, strict=True):
            save(certificates.pdf_of(store, number), path)
    superseded = rows.drop_nulls("superseded_by").select("certificate_no", "superseded_by")
    notes = [f"{number} has been superseded by {later}." for number, later in superseded.iter_rows()]
    return paths, notes + [f"{number} is out of date." for number in rows.filter("out_of_date")["certificate_no"]]
