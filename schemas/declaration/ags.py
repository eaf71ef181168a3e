"""AGS 4 groups. One table of headings says both how a group is read and how it is written."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl
from polars import col

from soillab.schemas.declaration.column import NOT_STATED

SAMPLE_KEYS = ("LOCA_ID", "SAMP_TOP", "SAMP_REF", "SAMP_TYPE", "SAMP_ID")
SPECIMEN_KEYS = ("SPEC_REF", "SPEC_DPTH")
DENSITY_UNIT = "Mg/m3"


@dataclass(frozen=True, eq=False)
class Heading:
    name: str
    type: str = "X"
    """As AGS writes it: X, XN, PA, DT, 2DP, 3SF, 2SCI."""
    unit: str = ""
    """The unit that is written, and that is assumed where a file states none."""
    out: str | pl.Expr | None = None
    """The result that is written under it. With none, the heading is only read."""
    into: str = ""
    """The datasheet column that it is read into. Several headings with one column each give a row.

    A heading may stand twice in a group, to be read into the columns of two kinds.
    """
    read_as: pl.Expr | None = None
    """The text for that column, from any headings, where it is not just this heading's."""
    reported: str = ""
    """The quantity under which it is kept in the view `reported`, as the other lab's own result."""
    decimals: int = 2
    """For a number in a field of text."""
    codes: Mapping[str, str] = field(default_factory=dict)
    """The meanings of its abbreviations."""
    definition: str = ""
    """What it holds, if the AGS dictionary lacks it."""


@dataclass(frozen=True, eq=False)
class AgsReading:
    """How the rows of a group become a datasheet. Its expressions are on the text under the headings."""

    kind: str
    where: pl.Expr | None = None
    """The rows that hold a reading. By default, those that fill the first heading that is read."""
    test_keys: tuple[pl.Expr, ...] | None = None
    """Rows of a sample that agree in these are one test. By default, `replicate_keys`."""
    cells: Mapping[str, pl.Expr] = field(default_factory=dict)
    """Further datasheet columns."""
    names_specimens: bool = True
    """Unless another cell does so, the specimen's keys go into `specimen`."""


@dataclass(frozen=True, eq=False)
class AgsGroup:
    name: str
    headings: tuple[Heading, ...]
    """In the order of the AGS dictionary, without the keys of the sample and the specimen."""
    reading: AgsReading | tuple[AgsReading, ...] = ()
    """Several, where its rows are of different kinds."""
    views: str = ""
    """The views whose rows are written. A column `view` says which each came from."""
    source: str = ""
    """The summary's group whose tests are written. With none, all are."""
    written_if: pl.Expr | None = None
    parent: str | None = None
    """The general group, whose headings are read with this one's rows."""
    parent_keys: tuple[str, ...] = ()
    """What joins the two, beside the sample and the specimen."""
    in_place: tuple[str, str] | None = None
    """For a test in the ground, which has no sample: the headings of its depth and its number."""

    @property
    def readings(self) -> tuple[AgsReading, ...]:
        return self.reading if isinstance(self.reading, tuple) else (self.reading,)


def number(heading: str) -> pl.Expr:
    return col(heading).cast(pl.Float64, strict=False)


def unless_bound(heading: str) -> pl.Expr:
    """Blank for such as `>20`, where the test stands without the value."""
    return pl.when(~col(heading).str.contains(r"^\s*[<>]")).then(heading)


def bare(heading: str) -> pl.Expr:
    """A text without its case, spaces and punctuation."""
    return col(heading).str.to_lowercase().str.replace_all(r"\W", "")


def depth(heading: str) -> pl.Expr:
    """A depth with two decimals, or more if it needs them, however the file wrote it."""
    text = number(heading).cast(pl.String)
    return text.str.replace(r"\.(\d)$", ".${1}0").fill_null(col(heading))


SPECIMEN = pl.concat_str("SPEC_REF", depth("SPEC_DPTH"), separator=" at ", ignore_nulls=True)
ROW_IN_TEST = pl.int_range(1, pl.len() + 1).over("test_id")
TEST_STATUS = Heading("TEST_STAT", out="TEST_STAT")


def _stabiliser(group: str) -> pl.Expr:
    is_added = number(f"{group}_STAB") > 0
    return pl.when(is_added).then(
        pl.format("With {}% {}", f"{group}_STAB", col(f"{group}_STYP").fill_null("stabiliser"))
    )


def treatment_keys(group: str) -> tuple[pl.Expr, ...]:
    """The soil as it is sorts after that with a stabiliser."""
    return _stabiliser(group).is_null(), _stabiliser(group)


def replicate_keys(group: str, *keys: pl.Expr, by_method: bool | pl.Expr = True) -> tuple[pl.Expr, ...]:
    """Rows are replicates only with one treatment, depth, lab and method. The summary shows the test that sorts last.

    Of specimens from several depths of a sample, that is the highest in the ground.
    """
    at = number("SPEC_DPTH").fill_null(number("SPEC_DPTH").min().over(SAMPLE_KEYS))
    height = (-at).rank("dense").over(SAMPLE_KEYS)
    method = pl.when(by_method).then(bare(f"{group}_METH"))
    return *treatment_keys(group), *keys, height, bare(f"{group}_LAB"), method


def notes(
    group: str, *remarks: pl.Expr, laboratory: str = "LAB", out: str | pl.Expr = "remarks"
) -> tuple[Heading, ...]:
    """The headings that every test's general group has. `remarks` are read with its own, and `out` is written."""
    all_remarks = pl.concat_str(_stabiliser(group), *remarks, f"{group}_REM", separator=". ", ignore_nulls=True)
    method = col(f"{group}_METH").fill_null(NOT_STATED)  # a blank one is not soillab's own default
    return (
        Heading(f"{group}_REM", out=out, into="remarks", read_as=all_remarks),
        Heading(f"{group}_METH", out="method", into="method", read_as=method),
        Heading(f"{group}_{laboratory}", out="laboratory", into="laboratory"),
        TEST_STATUS,
    )
