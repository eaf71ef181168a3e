"""From certificates to PDF. The pages are in `certificate.typ`; all text reaches them as data, never as markup."""

import datetime as dt
import io
import json
import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any, cast

import pypdf
import typst

from soillab.pipelines.certificates.figures import FONTS, Figures
from soillab.pipelines.certificates.model import Approval, Certificate, Row, dated
from soillab.pipelines.certificates.summary_table import SummaryColumn
from soillab.pipelines.common.errors import SoillabError
from soillab.pipelines.report.data import ReportData
from soillab.schemas.settings import Lab, Project, Settings

_RIGHT_TO_LEFT = re.compile(r"^[\W\d_]*[\u0590-\u08ff]")
_RIGHT_TO_LEFT_RUN = re.compile(r"[\u0590-\u08ff](?:[\u0590-\u08ff\u200c\d -]*[\u0590-\u08ff\d])?")
_LONG_WORD = re.compile(r"[^\s/\u0590-\u08ff-]{24}(?=\S)")
_MOST_CHANGES = 12
_WIDEST_SUMMARY = 178
"""Characters across a landscape page."""
_WIDEST_TEXT, _COLUMN_GAP = 20, 3


def _printable(line: str) -> str:
    """Right-to-left text keeps its own direction within a left-to-right line, and an endless word can break."""
    line = _LONG_WORD.sub("\\g<0>\u200b", re.sub(r"[\x00-\x1f\x7f]", " ", line))
    if _RIGHT_TO_LEFT.match(line):
        return f"\u2067{line}\u2069"
    return _RIGHT_TO_LEFT_RUN.sub("\u2067\\g<0>\u2069", line)


def _prepared(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: each if key == "svg" else _prepared(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_prepared(each) for each in value]
    return "\n".join(map(_printable, value.splitlines())) if isinstance(value, str) else value


def _approval(approval: Approval | None) -> Row | None:
    if approval is None:
        return None
    left_out = len(approval.changes) - _MOST_CHANGES
    more = [f"And {left_out} further changes."] if left_out > 0 else []
    return asdict(approval) | {"changes": approval.changes[:_MOST_CHANGES] + more}


def _in_parts(columns: list[SummaryColumn]) -> list[list[SummaryColumn]]:
    """Tables that each fit across a page, and that each say whose rows they have."""

    def width(own: list[SummaryColumn]) -> int:
        widest = (max(map(len, [each.header, each.unit, *each.texts])) for each in own)
        return sum(min(characters, _WIDEST_TEXT) + _COLUMN_GAP for characters in widest)

    identity = [each for each in columns if not each.is_result]
    parts = [list(identity)]
    for column in (each for each in columns if each.is_result):
        if width([*parts[-1], column]) > _WIDEST_SUMMARY:
            parts.append(list(identity))
        parts[-1].append(column)
    return parts


class Typesetter:
    def __init__(self, data: ReportData, settings: Settings, folder: Path) -> None:
        lab = settings.lab
        self._settings, self._figures = settings, Figures(data)
        self._lab = lab.model_dump(include={"name", "address", "accreditation", "paper"}) | {
            "logo": _logo(lab, folder),
            "today": dated(dt.date.today(), lab.date_format),
            "version": version("soillab"),
        }
        for source in Path(__file__).parent.glob("*.typ"):
            shutil.copy(source, folder)
        fonts = [str(FONTS), *([lab.fonts] if lab.fonts else [])]
        self._compiler = typst.Compiler(str(folder / "certificate.typ"), root=str(folder), font_paths=fonts)

    def _client(self, project: str) -> Row:
        return self._settings.projects.get(project, Project()).model_dump() | {"project": project}

    def pages(self, certificate: Certificate, approval: Approval | None, questions: Sequence[str] = ()) -> Row:
        """A sample's pages. With open `questions` they are a draft."""
        sections = [
            asdict(section) | {"figures": self._figures.of(certificate.sample_key, section)}
            for section in certificate.sections
        ]
        own = {"sections": sections, "approval": _approval(approval), "questions": list(questions)}
        return asdict(certificate) | self._client(certificate.project) | own

    def summary_pages(self, project: str, columns: list[SummaryColumn], approval: Approval | None) -> Row:
        parts = [[asdict(column) for column in part] for part in _in_parts(columns)]
        return self._client(project) | {"summary": parts, "approval": _approval(approval)}

    def pdf(self, documents: list[Row]) -> bytes:
        data = json.dumps(_prepared({"lab": self._lab, "documents": documents}))
        try:
            return cast(bytes, self._compiler.compile(format="pdf", sys_inputs={"data": data}))
        except typst.TypstError as error:
            raise SoillabError(
                f"The certificate could not be set: {error}. "
                "If there is a logo, check that it is a PNG, JPEG or SVG file."
            ) from None


def _logo(lab: Lab, root: Path) -> str | None:
    if lab.logo is None:
        return None
    try:
        return Path(shutil.copyfile(lab.logo, root / f"logo{Path(lab.logo).suffix.lower()}")).name
    except OSError as error:
        raise SoillabError(
            f"Cannot read the logo {lab.logo}: {error.strerror}. Check [lab] logo in the settings."
        ) from None


@contextmanager
def typesetter(data: ReportData, settings: Settings) -> Iterator[Typesetter]:
    with tempfile.TemporaryDirectory(prefix="soillab-") as scratch:
        yield Typesetter(data, settings, Path(scratch))


def bound(pdfs: dict[str, bytes]) -> bytes:
    """One PDF with the pages of all, unchanged, and a bookmark with each one's title."""
    writer, out = pypdf.PdfWriter(), io.BytesIO()
    for title, pdf in pdfs.items():
        writer.append(io.BytesIO(pdf), outline_item=title)
    writer.write(out)
    return out.getvalue()
