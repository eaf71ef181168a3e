"""The groups of an AGS 4 file, and the samples that their keys name."""

import csv
import io
import re

import polars as pl
from polars import col

from soillab.pipelines.ags import text as ags_text
from soillab.pipelines.ingest.formats.grid import Unreadable, trimmed
from soillab.schemas.units import parse_unit

SAMPLE_KEYS = ("LOCA_ID", "SAMP_TOP", "SAMP_REF", "SAMP_TYPE", "SAMP_ID")
SPECIMEN_KEYS = ("SPEC_REF", "SPEC_DPTH")
GROUPS = (
    "SAMP",
    "LNMC",
    "LPDN",
    "LLPL",
    "GRAG",
    "GRAT",
    "CMPG",
    "CMPT",
    "SHBG",
    "SHBT",
    "CBRG",
    "CBRT",
    "LSLT",
    "LUCT",
    "PTST",
    "RELD",
)
_LABORATORY_GROUP = re.compile(r"L(?!OCA|BS)...|TRI.|TRE.|CON.|MCV.|GCHM")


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
                elif group in (*GROUPS, "PROJ", "IDEN", "GEOL") and tag.strip() not in ("TYPE", ""):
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
        self.unread = [name for name in rows if name not in GROUPS and _LABORATORY_GROUP.fullmatch(name)]
        self._frames = {name: pl.DataFrame(found, infer_schema_length=None) for name, found in rows.items() if found}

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


def depth(heading: str) -> pl.Expr:
    """A depth with two decimals, or more if it needs them, however the file wrote it."""
    text = col(heading).cast(pl.Float64, strict=False).cast(pl.String)
    return text.str.replace(r"\.(\d)$", ".${1}0").fill_null(col(heading))


def field_tests(groups: Groups, *headings: str) -> pl.DataFrame:
    """Another lab's tests in place have no sample, so each gets the keys of one from its place and number."""
    return groups("IDEN", "IDEN_DPTH", "IDEN_TESN", *headings).with_columns(
        SAMP_TOP="IDEN_DPTH", SAMP_REF="IDEN_TESN", SAMP_TYPE=pl.lit("IDEN")
    )


def sample_ids(groups: Groups) -> pl.DataFrame:
    """Each sample's id: its SAMP_ID, else its other keys joined, as in `BH1-2.50-4-B`."""
    keyed = [*map(groups, GROUPS), *([] if groups.is_own else [field_tests(groups)])]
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
