"""TRIT and TRET share a sample's test numbers, and each of their rows is a specimen or a stage of one."""

import polars as pl
from polars import col

from soillab.pipelines.ags.groups import Groups
from soillab.pipelines.ags.numbering import headings_in, numbered
from soillab.pipelines.ags.project import Project
from soillab.schemas.declaration.ags import SAMPLE_KEYS, SPECIMEN, SPECIMEN_KEYS, bare, number, replicate_keys
from soillab.schemas.kinds.triaxial import IS_UNCONFINED

_KEYS = [*SAMPLE_KEYS, *SPECIMEN_KEYS]
_HAS_SEVERAL = pl.len().over(_KEYS) > 1
# Some labs give each point of an envelope a specimen of its own, and some each envelope.
_ENVELOPE = (pl.when(_HAS_SEVERAL).then(SPECIMEN), number("TREG_COH"), number("TREG_PHI"))


def _points(groups: Groups, general: str, group: str, keys: tuple[pl.Expr, ...]) -> pl.DataFrame:
    """The group's rows, with their `specimen`, their `stage`, and their test's `place` among the group's own."""
    kind, order, diameter = bare(f"{general}_TYPE"), col(f"{group}_TESN"), col(f"{group}_SDIA")
    keys = (~bare(f"{general}_COND").str.contains("^(rem|rec|com)").fill_null(False), kind, *keys)
    parents = groups(general, *headings_in((*keys, IS_UNCONFINED))).drop("row").unique(_KEYS, keep="first")
    rows = groups(group, f"{group}_TESN", f"{group}_SDIA", f"{group}_DEVF").drop_nulls(f"{group}_DEVF")
    rows = rows.join(parents, on=_KEYS, how="left", nulls_equal=True).filter(~IS_UNCONFINED)
    rows = numbered(rows.sort(order.str.extract(r"(\d+)").cast(pl.Float64), order, "row"), *keys)
    is_multistage = kind.str.contains("m$|multi").fill_null(False) | (
        _HAS_SEVERAL & (diameter.count().over(_KEYS) == 1)
    )
    position = pl.int_range(1, pl.len() + 1).over(_KEYS)
    name = pl.when(is_multistage).then(pl.lit("1")).otherwise(order.fill_null(position.cast(pl.String)))
    shares_its_test = pl.struct(SPECIMEN_KEYS).n_unique().over(*SAMPLE_KEYS, "test_no") > 1
    return rows.select(
        "row",
        *_KEYS,
        group=pl.lit(group),
        place=col("test_no").cast(pl.Int64),
        specimen=pl.when(shares_its_test).then(pl.concat_str(SPECIMEN, name, separator=", ")).otherwise(name),
        stage=pl.when(is_multistage).then(position).otherwise(1),
    )


def _all_points(groups: Groups) -> pl.DataFrame:
    total = _points(groups, "TRIG", "TRIT", (*replicate_keys("TRIG"), pl.when(_HAS_SEVERAL).then(SPECIMEN)))
    effective = _points(groups, "TREG", "TRET", _ENVELOPE)
    return numbered(pl.concat([total, effective]), col("group") == "TRET", col("place"))


def _with_points(rows: pl.DataFrame, groups: Groups) -> pl.DataFrame:
    points = _all_points(groups).select("row", "test_no", "specimen", "stage")
    return rows.join(points, on="row", maintain_order="left")


def _reported_strengths(rows: pl.DataFrame, groups: Groups) -> pl.DataFrame:
    """A strength with no deviator stress behind it is kept too."""
    points = _all_points(groups).select("row", "test_no", "specimen", "stage")
    return rows.join(points, on="row", how="left", maintain_order="left").with_columns(
        col("test_no").fill_null("1"), col("stage").fill_null(1)
    )


def _reported_envelopes(rows: pl.DataFrame, groups: Groups) -> pl.DataFrame:
    tests = _all_points(groups).filter(group="TRET").select(*_KEYS, "test_no").unique(_KEYS, keep="first")
    rows = rows.join(tests, on=_KEYS, how="left", nulls_equal=True, maintain_order="left")
    return rows.with_columns(col("test_no").fill_null("1")).unique(
        [*SAMPLE_KEYS, "test_no", "TREG_COH", "TREG_PHI"], keep="first", maintain_order=True
    )


def _with_stages(tests: pl.DataFrame, project: Project) -> pl.DataFrame:
    specimens = project.rows_of("triaxial_specimens").group_by("test_id")
    multistage = specimens.agg(is_multistage=(col("specimen").n_unique() == 1) & (pl.len() > 1))
    return tests.join(multistage, on="test_id", how="left", maintain_order="left")


READERS = {
    **{(group, "triaxial_values"): _with_points for group in ("TRIT", "TRET")},
    **{(group, "reported"): _reported_strengths for group in ("TRIT", "TRET")},
    ("TREG", "reported"): _reported_envelopes,
}
WRITERS = dict.fromkeys(("TRIG", "TREG"), _with_stages)
