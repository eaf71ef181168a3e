"""A project's results as an AGS 4.1.1 file."""

import datetime as dt
from collections.abc import Sequence
from importlib.metadata import version

import polars as pl
from polars import col

from soillab.pipelines.ags.file_format import Group, as_text, listing
from soillab.pipelines.ags.irregular import WRITERS
from soillab.pipelines.ags.project import Project
from soillab.pipelines.ags.text import MARK, NOT_GIVEN
from soillab.schemas.declaration.ags import AgsGroup, Heading
from soillab.schemas.kinds import AGS_GROUPS

_SAMPLE_TYPES = {
    "B": "Bulk disturbed sample",
    "D": "Small disturbed sample",
    "U": "Undisturbed sample - open drive",
    "IDEN": "In situ density test",
}
_LOCATION = Heading("LOCA_ID", "ID", out="LOCA_ID")
_OF_SAMPLE = (
    _LOCATION,
    Heading("SAMP_TOP", "2DP", "m", "SAMP_TOP"),
    Heading("SAMP_REF", out="SAMP_REF"),
    Heading("SAMP_TYPE", "PA", out="SAMP_TYPE", codes=_SAMPLE_TYPES),
    Heading("SAMP_ID", "ID", out="SAMP_ID"),
)
_OF_SPECIMEN = (*_OF_SAMPLE, Heading("SPEC_REF", out="SPEC_REF"), Heading("SPEC_DPTH", "2DP", "m"))
_DESCRIPTION = (
    Heading("SAMP_DTIM", "DT", "yyyy-mm-dd", "sampled_on"),
    Heading("SAMP_DESC", out="description"),
    Heading("SAMP_PEAT", out=pl.when("peat").then(pl.lit("Y")), definition="Y if identified as peat"),
)


def _group(name: str, headings: Sequence[Heading], rows: pl.DataFrame) -> Group:
    values = {heading.name: heading.out for heading in headings if heading.out is not None}
    return Group(name, headings, rows.select(**values).to_dicts() if rows.height else [])


def _test_group(group: AgsGroup, project: Project) -> Group:
    rows = project.rows_of(group.views, group.source) if group.views else pl.DataFrame()
    if group.name in WRITERS:
        rows = WRITERS[group.name](rows, project)
    if group.written_if is not None:
        rows = rows.filter(group.written_if)
    if "SPEC_REF" not in rows:
        rows = rows.with_columns(SPEC_REF=pl.repeat(None, rows.height))
    keys = (_LOCATION,) if group.in_place else _OF_SPECIMEN
    return _group(group.name, [*keys, *(heading for heading in group.headings if heading.out is not None)], rows)


def _transmission(project: Project) -> Group:
    producer = project.lab_name or f"soillab {version('soillab')}"
    status = "Draft" if len(project.doubtful) else "Final"
    row = ("1", dt.date.today(), producer, status, "4.1.1", "Not stated", "|", "+", MARK)
    return listing("TRAN", "ISNO DATE:DT:yyyy-mm-dd PROD STAT AGS RECV DLIM RCON REM", [row])


def _own_headings(groups: list[Group]) -> Group:
    rows = (
        ("HEADING", group.name, heading.name, "OTHER", heading.type, heading.definition, heading.unit)
        for group in groups
        for heading in group.headings
        if heading.definition and group.rows
    )
    return listing("DICT", "TYPE:PA GRP HDNG STAT:PA DTYP:PT DESC UNIT:PU", rows)


def _notes(project: Project, text: str) -> list[str]:
    notes = []
    if "\\u" in text:
        notes.append("AGS holds only plain ASCII, so other characters, quotes and line breaks are written as \\uXXXX.")
    if left_out := project.summary.filter(col("usda_clay_pct").is_not_null() & col("curve_test").is_null()).height:
        notes.append(
            f"The texture of {left_out} sample(s) is left out: AGS has a group only for a grading of the whole sample."
        )
    if len(project.doubtful):
        notes.append(
            "Some samples have open flags or a rejected correction, "
            "so the file is marked Draft and their tests Preliminary."
        )
    return notes


def project_file(project: Project) -> tuple[str, list[str]]:
    """The text of the file, and notes on what it could not hold as it is."""
    groups = [
        _group("LOCA", [_LOCATION], project.summary.unique("LOCA_ID", maintain_order=True)),
        _group("SAMP", [*_OF_SAMPLE, *_DESCRIPTION], project.summary),
        *(_test_group(group, project) for group in AGS_GROUPS.values()),
    ]
    name = listing("PROJ", "ID:ID", [[project.name or NOT_GIVEN]])
    text = as_text([name, _transmission(project), _own_headings(groups), *groups])
    return text, _notes(project, text)
