"""The groups of an AGS 4 file, and the samples that their keys name."""

import csv
import io
import re

import polars as pl
from polars import col

from soillab.pipelines.ags import text as ags_text
from soillab.pipelines.common.errors import Unreadable
from soillab.schemas.declaration.ags import SAMPLE_KEYS, SPECIMEN_KEYS, depth
from soillab.schemas.kinds import AGS_GROUPS
from soillab.schemas.text import trimmed
from soillab.schemas.units import parse_unit

_LABORATORY_GROUP = re.compile(r"L(?!OCA|BS)...")


class Groups:
    """The groups of a file. A heading that a group lacks reads as blank."""

    def __init__(self, text: str) -> None:
        if re.match(r'\s*"\*\*', text):
            raise Unreadable(
                "This is an AGS 3 file. soillab reads AGS 4: ask for that version, or convert the file.", 1
            )
        self.is_own = ags_text.MARK in text
        self.units: dict[str, str] = {}
        self.misfits: list[tuple[str, int]] = []
        rows: dict[str, list[dict[str, str | int]]] = {}
        group, last_line = "", len(text.rstrip().splitlines())
        headings: list[str] = []
        reader = csv.reader(io.StringIO(text, newline=""))
        try:
            for tag, *cells in filter(None, reader):
                if tag == "GROUP" and cells:
                    group, headings = cells[0].strip().upper(), []
                    rows.setdefault(group, [])
                elif tag == "HEADING":
                    if headings:
                        raise Unreadable("This HEADING line has no GROUP line above it. Add that.", reader.line_num)
                    headings = [cell.strip().upper() for cell in cells]
                elif tag == "UNIT":
                    self.units |= zip(headings, cells, strict=False)
                elif group in (*AGS_GROUPS, "SAMP", "PROJ", "GEOL") and tag.strip() not in ("TYPE", ""):
                    is_cut = reader.line_num == last_line and not text.rstrip().endswith('"')
                    if tag != "DATA" or len(cells) != len(headings) or is_cut:
                        if group == "GEOL":  # a sample does without its material
                            continue
                        self.misfits.append((group, reader.line_num))
                    if self.is_own:
                        cells = ["" if cell == ags_text.NOT_GIVEN else ags_text.unescape(cell) for cell in cells]
                    rows[group].append({**dict(zip(headings, cells, strict=False)), "row": reader.line_num})
        except csv.Error as error:
            raise Unreadable(f"The file is not valid AGS 4 ({error}).", reader.line_num) from None
        if not rows:
            raise Unreadable("The file has no GROUP line, so it is not AGS 4.", 1)
        self.unread = [name for name in rows if name not in AGS_GROUPS and _LABORATORY_GROUP.fullmatch(name)]
        self._frames = {name: pl.DataFrame(found, infer_schema_length=None) for name, found in rows.items() if found}

    def has(self, group: str) -> bool:
        return group in self._frames

    def __call__(self, group: str, *headings: str) -> pl.DataFrame:
        frame = self._frames.get(group, pl.DataFrame(schema={"row": pl.Int64}))
        names = dict.fromkeys((*SAMPLE_KEYS, *SPECIMEN_KEYS, *headings))
        return frame.with_columns(
            trimmed(col(name)) if name in frame else pl.lit(None, pl.String).alias(name) for name in names
        ).select("row", *names)

    def header(self, stem: str, heading: str, standard: str) -> str:
        """A header for `heading`, in the unit that the file states, else in the dictionary's."""
        unit = self.units.get(heading, "").strip() or standard
        return f"{stem} ({unit})" if parse_unit(unit) else f"{stem} in {unit}"


def tests_in_place(groups: Groups, group: str, depth_heading: str, number_heading: str, *headings: str) -> pl.DataFrame:
    """Another lab's tests in the ground have no sample, so each gets the keys of one from its place and number."""
    rows = groups(group, depth_heading, number_heading, *headings)
    return rows.with_columns(SAMP_TOP=depth_heading, SAMP_REF=number_heading, SAMP_TYPE=pl.lit(group))


def sample_ids(groups: Groups) -> pl.DataFrame:
    """Each sample's id: its SAMP_ID, else its other keys joined, as in `BH1-2.50-4-B`."""
    keyed = [groups("SAMP"), *(groups(name) for name, group in AGS_GROUPS.items() if not group.in_place)]
    if not groups.is_own:
        keyed += [
            tests_in_place(groups, group.name, *group.in_place) for group in AGS_GROUPS.values() if group.in_place
        ]
    samples = pl.concat(rows.select(*SAMPLE_KEYS, "row") for rows in keyed).unique(
        SAMPLE_KEYS, keep="first", maintain_order=True
    )
    joined = pl.concat_str("LOCA_ID", depth("SAMP_TOP"), "SAMP_REF", "SAMP_TYPE", separator="-", ignore_nulls=True)
    shared = joined.n_unique().over("SAMP_ID") > 1
    return samples.with_columns(
        sample_id=pl.when(col("SAMP_ID").is_null())
        .then(joined)
        .when(shared)
        .then(joined + "-" + col("SAMP_ID"))
        .otherwise("SAMP_ID")
    )
