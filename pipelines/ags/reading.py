"""Reading an AGS 4 file: its samples, and each laboratory group as a datasheet."""

import re
from dataclasses import dataclass

import polars as pl
from polars import col

from soillab.pipelines.ags.datasheets import Cells, Datasheet, datasheets
from soillab.pipelines.ags.groups import Groups, sample_ids
from soillab.pipelines.ags.strata import with_material
from soillab.schemas.declaration.ags import SAMPLE_KEYS, depth
from soillab.schemas.kinds import AGS_GROUPS
from soillab.schemas.text import trimmed


@dataclass(frozen=True)
class GroupRead:
    name: str
    kind: str
    labels: dict[str, str]
    """For each of soillab's headers, the name by which a message speaks of it."""
    cells: pl.DataFrame
    places: pl.DataFrame
    """Each row's line in the file as `row`; and its heading as `place`, where one line gives several."""


@dataclass(frozen=True)
class FileRead:
    groups: list[GroupRead]
    unread: list[str]
    """The laboratory groups that gave nothing."""
    misfits: list[tuple[str, int]]
    """The group and number of each malformed line."""


def is_ags(text: str) -> bool:
    return bool(re.match(r'\s*"(GROUP"\s*,|\*\*)', text))


def _samples(groups: Groups, ids: pl.DataFrame) -> Datasheet:
    described = groups("SAMP", "SAMP_DESC", "SAMP_DTIM", "SAMP_PEAT").drop("row").unique(SAMPLE_KEYS, keep="first")
    samples = ids.drop("sample_id").join(described, on=SAMPLE_KEYS, how="left", nulls_equal=True, maintain_order="left")
    samples = samples.unique(
        [depth("SAMP_TOP"), "LOCA_ID", "SAMP_REF", "SAMP_TYPE", "SAMP_ID"], keep="first", maintain_order=True
    )
    samples = with_material(samples, groups)
    description: Cells = {
        "material": "material",
        "location": "LOCA_ID",
        groups.header("depth", "SAMP_TOP", "m"): "SAMP_TOP",
        "client_ref": "SAMP_REF",
        "sample_type": "SAMP_TYPE",
        "description": "SAMP_DESC",
        "sampled_on": "SAMP_DTIM",
        "peat": "SAMP_PEAT",
        "ags_samp_top": "SAMP_TOP",
        "ags_samp_id": "SAMP_ID",
    }
    return Datasheet("SAMP", "samples", samples, description)


def _as_text(sheet: Datasheet, ids: pl.DataFrame, groups: Groups) -> GroupRead:
    """The datasheet's cells, less those of the samples on and beside a malformed line, whose own keys may be broken."""
    project = groups("PROJ", "PROJ_ID")["PROJ_ID"].first()
    broken = [line + step for _, line in groups.misfits for step in (-1, 0, 1)]
    rows = sheet.rows.join(ids.drop("row"), on=SAMPLE_KEYS, nulls_equal=True, maintain_order="left")
    spoilt = rows.filter(col("row").is_in(broken))["sample_id"]
    cells: Cells = {"sample_id": "sample_id", "project": pl.lit(project, pl.String), **sheet.cells}
    body = rows.filter(~col("sample_id").is_in(spoilt.implode())).select(
        "row", col("^place$"), **{f"c{at}": value for at, value in enumerate(cells.values())}
    )
    labels = {
        header: value if isinstance(value, str) and value.isupper() else header for header, value in cells.items()
    }
    texts = body.select(trimmed(col(r"^c\d+$").cast(pl.String)))
    return GroupRead(sheet.group, sheet.kind, labels, texts, body.select("row", col("^place$")))


def read_ags(text: str) -> FileRead:
    groups = Groups(text)
    ids = sample_ids(groups)
    sheets = [_samples(groups, ids), *(sheet for sheet in datasheets(groups) if sheet.rows.height)]
    accounted = {*(sheet.group for sheet in sheets), *(group.parent for group in AGS_GROUPS.values())}
    silent = [name for name in AGS_GROUPS if name not in accounted and groups.has(name)]
    return FileRead([_as_text(sheet, ids, groups) for sheet in sheets], [*groups.unread, *silent], groups.misfits)
