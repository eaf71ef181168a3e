"""Which kind of datasheet each laboratory group of AGS 4 is, and which of its headings are which columns."""

from collections.abc import Iterator

import polars as pl
from polars import col

from soillab.pipelines.ags.groups import SAMPLE_KEYS, SPECIMEN_KEYS, Groups, depth, sample_ids

Cells = dict[str, str | pl.Expr]
Found = tuple[str, str, pl.DataFrame, Cells]
"""A group's name, its kind, its rows, and the cells under each of soillab's headers."""
_SPECIMEN = pl.concat_str("SPEC_REF", depth("SPEC_DPTH"), separator=" at ", ignore_nulls=True)
REPORTED = {
    "GRAG_UC": "cu",
    "GRAG_CC": "cc",
    "GRAG_VCRE": "ags_cobbles",
    "GRAG_GRAV": "ags_gravel",
    "GRAG_SAND": "ags_sand",
    "GRAG_SILT": "ags_silt",
    "GRAG_CLAY": "ags_clay",
    "GRAG_FINE": "ags_fines",
    "LLPL_PI": "plasticity_index",
    "CMPG_MAXD": "max_dry_density_g_cm3",
    "CMPG_MCOP": "optimum_water_content_pct",
    "SHBG_PCOH": "cohesion_kpa",
    "SHBG_PHI": "friction_angle_deg",
}


# group: its kind, and each heading's column and usual unit
_FINAL_VALUES = {
    "LSLT": (
        "shrinkage_values",
        {"LSLT_SLIM": ("shrinkage_limit", ""), "LSLT_SHRA": ("shrinkage_ratio", "")},
    ),
    "LUCT": ("unconfined_values", {"LUCT_UCS": ("qu", "kPa")}),
    "PTST": ("permeability_values", {"PTST_K": ("k20", "m/s")}),
    "RELD": (
        "relative_density",
        {
            "RELD_DMAX": ("max dry density", "Mg/m3"),
            "RELD_DMIN": ("min dry density", "Mg/m3"),
            "RELD_DDEN": ("dry density", "Mg/m3"),
        },
    ),
}


def _numbered(points: pl.DataFrame, *keys: str) -> pl.DataFrame:
    """Count a sample's tests from 1, in the order of their keys."""
    key = pl.concat_str([col(name).fill_null("").str.pad_start(12) for name in keys])
    return points.with_columns(test_no=key.rank("dense").over(SAMPLE_KEYS).cast(pl.String))


def _with_general(points: pl.DataFrame, general: pl.DataFrame, *keys: str) -> pl.DataFrame:
    on = [*SAMPLE_KEYS, *SPECIMEN_KEYS, *keys]
    return points.join(
        general.drop("row").unique(on, keep="first"),
        on=on,
        how="left",
        nulls_equal=True,
        maintain_order="left",
    )


def _notes(group: str) -> Cells:
    return {"method": f"{group}_METH", "remarks": f"{group}_REM"}


def _general(groups: Groups, group: str, *headings: str) -> pl.DataFrame:
    return groups(group, f"{group}_METH", f"{group}_REM", *headings)


def _assumed(heading: str) -> pl.Expr:
    return col(heading).str.strip_prefix("#")


def _index_tests(groups: Groups) -> Iterator[Found]:
    yield (
        "LNMC",
        "water_content",
        _general(groups, "LNMC", "LNMC_MC").drop_nulls("LNMC_MC"),
        {"water_content_pct": "LNMC_MC", "specimen": _SPECIMEN, **_notes("LNMC")},
    )
    measured = _general(groups, "LPDN", "LPDN_PDEN").filter(~col("LPDN_PDEN").str.starts_with("#"))
    yield (
        "LPDN",
        "particle_density",
        measured,
        {
            groups.header("particle density", "LPDN_PDEN", "Mg/m3"): "LPDN_PDEN",
            "specimen": _SPECIMEN,
            **_notes("LPDN"),
        },
    )
    limits = _general(groups, "LLPL", "LLPL_LL", "LLPL_PL", "LLPL_PI", "LLPL_ODLL").filter(
        pl.any_horizontal(col("LLPL_LL", "LLPL_PL", "LLPL_PI").is_not_null())
    )
    plastic = pl.coalesce("LLPL_PL", pl.when(col("LLPL_PI") == "NP").then("LLPL_PI"))
    yield (
        "LLPL",
        "limits",
        limits,
        {
            "liquid_limit": "LLPL_LL",
            "plastic_limit": plastic,
            "oven_dried_liquid_limit": "LLPL_ODLL",
            "liquid_only": pl.when(plastic.is_null() & col("LLPL_PI").is_null()).then(pl.lit("yes")),
            "specimen": _SPECIMEN,
            **_notes("LLPL"),
        },
    )


def _grading(groups: Groups) -> Iterator[Found]:
    grading = _with_general(groups("GRAT", "GRAT_SIZE", "GRAT_PERP").drop_nulls("GRAT_PERP"), _general(groups, "GRAG"))
    yield (
        "GRAT",
        "gradation",
        grading,
        {
            groups.header("size", "GRAT_SIZE", "mm"): "GRAT_SIZE",
            "passing_pct": "GRAT_PERP",
            "specimen": _SPECIMEN,
            **_notes("GRAG"),
        },
    )


def _compaction(groups: Groups) -> Iterator[Found]:
    points = groups("CMPT", "CMPG_TESN", "CMPT_MC", "CMPT_DDEN").filter(
        col("CMPT_MC").is_not_null() | col("CMPT_DDEN").is_not_null()
    )
    points = _with_general(
        _numbered(points, *SPECIMEN_KEYS, "CMPG_TESN"),
        _general(groups, "CMPG", "CMPG_TESN", "CMPG_TYPE", "CMPG_PDEN"),
        "CMPG_TESN",
    )
    yield (
        "CMPT",
        "compaction",
        points,
        {
            "test_no": "test_no",
            "water_content_pct": "CMPT_MC",
            groups.header("dry density", "CMPT_DDEN", "Mg/m3"): "CMPT_DDEN",
            "effort": "CMPG_TYPE",
            "gs": _assumed("CMPG_PDEN"),
            **_notes("CMPG"),
        },
    )


def _shear_box(groups: Groups) -> Iterator[Found]:
    shear = groups("SHBT", "SHBT_TESN", "SHBT_NORM", "SHBT_PEAK", "SHBT_RES").drop_nulls("SHBT_PEAK")
    # Some labs give each point a specimen of its own, and some each envelope.
    own_envelope = pl.len().over(*SAMPLE_KEYS, *SPECIMEN_KEYS) > 1
    shear = _numbered(shear.with_columns(envelope=pl.when(own_envelope).then(_SPECIMEN)), "envelope")
    yield (
        "SHBT",
        "shear_strengths",
        _with_general(shear, _general(groups, "SHBG")),
        {
            "test_no": "test_no",
            "specimen": "SHBT_TESN",
            groups.header("normal stress", "SHBT_NORM", "kPa"): "SHBT_NORM",
            groups.header("peak shear", "SHBT_PEAK", "kPa"): "SHBT_PEAK",
            groups.header("end shear", "SHBT_RES", "kPa"): "SHBT_RES",
            **_notes("SHBG"),
        },
    )


def _cbr(groups: Groups) -> Iterator[Found]:
    cbr = _with_general(
        groups("CBRT", "CBRT_TESN", "CBRT_TOP", "CBRT_BASE", "CBRT_DDEN", "CBRT_SKDT"),
        _general(groups, "CBRG", "CBRG_COND"),
    )
    ends = pl.concat(
        cbr.with_columns(value=f"CBRT_{end}", place=pl.lit(f"CBRT_{end}")) for end in ("TOP", "BASE")
    ).drop_nulls("value")
    condition = pl.concat_str("CBRG_COND", "CBRT_SKDT", separator=" ", ignore_nulls=True).str.to_lowercase()
    yield (
        "CBRT",
        "cbr_values",
        ends.sort("row", maintain_order=True),
        {
            "cbr_pct": "value",
            "specimen": pl.concat_str(_SPECIMEN.replace("", None), "CBRT_TESN", separator=" / ", ignore_nulls=True),
            "soaked": pl.when(condition.str.contains("(un|not )soaked"))
            .then(pl.lit("no"))
            .when(condition.str.contains("soaked"))
            .then(pl.lit("yes")),
            groups.header("dry density", "CBRT_DDEN", "Mg/m3"): "CBRT_DDEN",
            **_notes("CBRG"),
        },
    )


def _final_values(groups: Groups) -> Iterator[Found]:
    for group, (kind, columns) in _FINAL_VALUES.items():
        cells: Cells = {
            groups.header(stem, heading, unit) if unit else stem: heading for heading, (stem, unit) in columns.items()
        }
        yield (
            group,
            kind,
            _general(groups, group, *columns).drop_nulls(next(iter(columns))),
            cells | {"specimen": _SPECIMEN, **_notes(group)},
        )

    if groups.is_own:  # only there does a test in place say which sample it is
        field = _general(groups, "IDEN", "IDEN_TESN", "IDEN_IDEN", "IDEN_MC", "IDEN_RCOM").drop(SAMPLE_KEYS)
        field = field.join(sample_ids(groups).drop("row"), left_on="IDEN_TESN", right_on="sample_id")
        bulk, water = (col(name).cast(pl.Float64, strict=False) for name in ("IDEN_IDEN", "IDEN_MC"))
        dry = (bulk / (1 + water.fill_null(0) / 100)).round(4)
        yield (
            "IDEN",
            "field_values",
            field,
            {"field_dry_density_g_cm3": dry, "relative_compaction_pct": "IDEN_RCOM", **_notes("IDEN")},
        )


def _reported(groups: Groups) -> Iterator[Found]:
    for group in ("GRAG", "LLPL", "CMPG", "SHBG"):
        headings = {heading: name for heading, name in REPORTED.items() if heading.startswith(group)}
        rows = groups(group, *headings, "CMPG_TESN")
        rows = (
            _numbered(rows, *SPECIMEN_KEYS, "CMPG_TESN") if group == "CMPG" else rows.with_columns(test_no=pl.lit("1"))
        )
        values = pl.concat(
            rows.with_columns(quantity=pl.lit(name), value=heading, place=pl.lit(heading))
            for heading, name in headings.items()
        )
        values = values.filter(col("value").cast(pl.Float64, strict=False).is_finite()).sort("row", maintain_order=True)
        yield (
            group,
            "reported",
            values,
            {"test_no": "test_no", "quantity": "quantity", "reported_value": "value"},
        )


def tests(groups: Groups) -> Iterator[Found]:
    for read in (_index_tests, _grading, _compaction, _shear_box, _cbr, _final_values, _reported):
        yield from read(groups)
