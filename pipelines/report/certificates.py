"""PDF certificates. The page is `certificate.typ`; all text reaches it as data, never as markup."""

import datetime as dt
import json
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import cast

import polars as pl
import typst
import vl_convert
from polars import col

from soillab.pipelines.common.errors import SoillabError
from soillab.pipelines.common.safe_files import file_names, replacing
from soillab.pipelines.report.certificate_content import CertificatePages, Row, isolated
from soillab.pipelines.report.data import ReportData
from soillab.pipelines.store import access
from soillab.pipelines.store.lookup import Selection
from soillab.schemas.settings import Lab, Settings

_HERE = Path(__file__).parent


def _logo(lab: Lab, root: Path) -> str | None:
    if lab.logo is None:
        return None
    try:
        return Path(shutil.copyfile(lab.logo, root / f"logo{Path(lab.logo).suffix.lower()}")).name
    except OSError as error:
        raise SoillabError(
            f"Cannot read the logo {lab.logo}: {error.strerror}. Check [lab] logo in the settings."
        ) from None


def _documents(samples: pl.DataFrame, out: Path, per: str | None) -> dict[Path, pl.DataFrame]:
    """Each file, and its samples."""
    if out.suffix.lower() == ".pdf":
        return {out: samples}
    if per == "project":
        parts = samples.with_columns(document=col("project").fill_null("no project")).partition_by("document")
    else:
        name = pl.concat_str("project", "sample_id", separator=" ", ignore_nulls=True)
        parts = samples.with_columns(document=name).partition_by("sample_key")
    stems = file_names([part["document"][0] for part in parts])
    return {out / f"{stem}.pdf": part for stem, part in zip(stems, parts, strict=True)}


@contextmanager
def _typesetter(lab: Lab) -> Iterator[Callable[[list[Row]], bytes]]:
    """A function from the pages of some samples to their PDF."""
    vl_convert.register_font_directory(str(_HERE / "fonts"))
    with tempfile.TemporaryDirectory(prefix="soillab-") as scratch:
        heading = {
            "name": isolated(lab.name),
            "address": isolated(lab.address),
            "logo": _logo(lab, Path(scratch)),
            "paper": lab.paper,
            "date": dt.date.today().isoformat(),
            "version": version("soillab"),
        }
        fonts = [str(_HERE / "fonts"), *([lab.fonts] if lab.fonts else [])]
        compiler = typst.Compiler(str(shutil.copy(_HERE / "certificate.typ", scratch)), root=scratch, font_paths=fonts)

        def typeset(pages: list[Row]) -> bytes:
            try:
                return cast(
                    bytes,
                    compiler.compile(format="pdf", sys_inputs={"data": json.dumps({"lab": heading, "samples": pages})}),
                )
            except typst.TypstError as error:
                raise SoillabError(
                    f"The certificate could not be set: {error}. "
                    "If there is a logo, check that it is a PNG, JPEG or SVG file."
                ) from None

        yield typeset


def write_certificates(
    database: Path,
    selection: Selection,
    out: Path,
    per: str | None,
    settings: Settings,
    wait: float,
    progress: Callable[[str], None],
) -> tuple[list[Path], list[str]]:
    """One PDF for each sample or project in the folder `out`; or all in one, if `out` is a .pdf file."""
    with access.reading(database, wait) as store:
        pages = CertificatePages(ReportData(selection.scope(store), settings.lab))
    documents, drafts = _documents(pages.summary, out, per), 0
    with _typesetter(settings.lab) as typeset:
        for count, (path, samples) in enumerate(documents.items(), 1):
            progress(f"Certificate {count} of {len(documents)}")
            content = [pages.of(sample) for sample in samples.iter_rows(named=True)]
            drafts += sum(page["draft"] for page in content)
            pdf = typeset(content)
            with replacing(path) as partial:
                partial.write_bytes(pdf)
    note = f"{drafts} of {pages.summary.height} samples have open flags or a rejected correction, and are marked DRAFT."
    return list(documents), [note] if drafts else []
