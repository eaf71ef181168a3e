"""Unissued copies of certificates."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from soillab.pipelines.certificates import files, readiness
from soillab.pipelines.certificates.content import Contents
from soillab.pipelines.certificates.summary_table import (
    DRAFT,
    NOT_ISSUED,
    in_clients_order,
    standing_column,
    summary_columns,
)
from soillab.pipelines.certificates.typesetting import typesetter
from soillab.pipelines.report.data import ReportData
from soillab.pipelines.store import access
from soillab.pipelines.store.lookup import Selection
from soillab.schemas.settings import Settings


def write_copies(
    database: Path,
    selection: Selection,
    out: Path,
    per: str | None,
    settings: Settings,
    wait: float,
    progress: Callable[[str], None],
) -> tuple[list[Path], list[str]]:
    """One PDF for each sample or project in the folder `out`; or all in one, if `out` is a .pdf file."""
    with ExitStack() as stack:
        with access.reading(database, wait) as store:
            data = ReportData(selection.scope(store), settings.lab)
            contents, questions = Contents(data), readiness.obstacles(data)
            samples = in_clients_order(data, contents.summary)
            certificates = {row["sample_key"]: contents.of(row) for row in samples.iter_rows(named=True)}
            notes = readiness.lacking(certificates.values(), data, settings)
            setter = stack.enter_context(typesetter(data, settings))
        documents = files.documents(samples, out, per)
        as_sets = files.as_sets(samples, per_project=per == "project", as_one=files.is_one_file(out))
        for count, (path, own) in enumerate(documents.items(), 1):
            progress(f"Certificate {count} of {len(documents)}")
            pages = []
            for project in own.partition_by("project"):
                keys = project["sample_key"]
                if as_sets:
                    standing = standing_column([DRAFT if key in questions else NOT_ISSUED for key in keys])
                    columns = [*summary_columns(data, project), standing]
                    pages.append(setter.summary_pages(project["project"][0] or "", columns, None))
                pages += [setter.pages(certificates[key], None, questions.get(key, [])) for key in keys]
            files.save(setter.pdf(pages), path)
    if drafts := len(questions.keys() & certificates.keys()):
        notes.append(
            f"{drafts} of {samples.height} samples have open flags or a rejected correction, and are marked DRAFT."
        )
    return list(documents), notes
