"""Which kind of datasheet each laboratory group of AGS 4 is, and which of its headings are which columns."""

from collections.abc import Iterator

import polars as pl
from polars import col

from soillab.pipelines.ags.groups import SAMPLE_KEYS, SPECIMEN_KEYS, Groups, depth, field_tests, sample_ids
from soillab.pipelines.ags.replicates import as_tests, number, numbered, plain, stabiliser, treatment_keys
from soillab.reference_tables import water
from soillab.schemas.declaration import NOT_STATED
from soillab.transforms.cbr import says_soaked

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


# group: its kind, each heading's column and usual unit, and the headings that tell its tests apart
_FINAL_VALUES = {
    "LSLT": ("shrinkage_values", {"LSLT_SLIM": ("shrinkage_limit", ""), "LSLT_SHRA": ("shrinkage_ratio", "")}, ()),
    "LUCT": ("unconfined_values", {"LUCT_UCS": ("qu", "kPa"), "LUCT_TYPE": ("condition", "")}, ()),
    "PTST": ("permeability_values", {"PTST_K": ("k20", "m/s")}, ("PTST_COND", "PTST_TYPE", "PTST_TSTR")),
    "RELD": (
        "relative_density",
        {
            "RELD_DMAX": ("max dry density", "Mg/m3"),
            "RELD_DMIN": ("min dry density", "Mg/m3"),
            "RELD_DDEN": ("dry density", "Mg/m3"),
        },
        (),
    ),
}
_OVEN_C = 100
_NOT_NATURAL = "Not the natural water content"
_NO_SOAKING = r"(?i)^(no|n|none|nil|0\D*)$"
_SOAKING = r"(?i)^(yes|y)$|\d\s*(d|days?|h|hrs?|hours?)\b"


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
    """A blank method is not soillab's own default."""
    return {
        "test_no": "test_no",
        "method": col(f"{group}_METH").fill_null(NOT_STATED),
        "remarks": pl.concat_str(stabiliser(group), f"{group}_REM", separator=". ", ignore_nulls=True),
        "laboratory": f"{group}_LAB",
    }


def _note_headings(group: str) -> list[str]:
    return [f"{group}_{name}" for name in ("METH", "REM", "LAB", "STAB", "STYP")]


def _general(groups: Groups, group: str, *headings: str) -> pl.DataFrame:
    return groups(group, *_note_headings(group), *headings)


def _water_contents(groups: Groups) -> Iterator[Found]:
    rows = _general(groups, "LNMC", "LNMC_MC", "LNMC_ISNT", "LNMC_TEMP").drop_nulls("LNMC_MC")
    is_natural = col("LNMC_ISNT").str.to_uppercase().ne_missing("N")
    rows = rows.with_columns(
        LNMC_REM=pl.concat_str(
            pl.when(~is_natural).then(pl.lit(_NOT_NATURAL)), "LNMC_REM", separator=". ", ignore_nulls=True
        )
    )
    oven = number("LNMC_TEMP").fill_null(_OVEN_C) >= _OVEN_C
    cells: Cells = {"water_content_pct": "LNMC_MC", "specimen": _SPECIMEN, **_notes("LNMC")}
    yield "LNMC", "water_content", as_tests(rows, "LNMC", is_natural, oven), cells


def _particle_densities(groups: Groups) -> Iterator[Found]:
    measured = _general(groups, "LPDN", "LPDN_PDEN").filter(~col("LPDN_PDEN").str.starts_with("#"))
    cells: Cells = {groups.header("particle density", "LPDN_PDEN", "Mg/m3"): "LPDN_PDEN", "specimen": _SPECIMEN}
    yield "LPDN", "particle_density", as_tests(measured, "LPDN"), cells | _notes("LPDN")


def _limits(groups: Groups) -> Iterator[Found]:
    rows = _general(groups, "LLPL", "LLPL_LL", "LLPL_PL", "LLPL_PI", "LLPL_ODLL", "LLPL_TYPE", "LLPL_PREP").filter(
        pl.any_horizontal(col("LLPL_LL", "LLPL_PL", "LLPL_PI").is_not_null())
    )
    from_index = (number("LLPL_LL") - number("LLPL_PI")).round(6).cast(pl.String)
    plastic = pl.coalesce("LLPL_PL", pl.when(col("LLPL_PI") == "NP").then("LLPL_PI"), from_index)
    # The liquid and the plastic limit may each have a row, with its own clause of the method.
    are_whole = (col("LLPL_LL").is_not_null() & plastic.is_not_null()).all().over(SAMPLE_KEYS)
    cells: Cells = {
        "liquid_limit": "LLPL_LL",
        "plastic_limit": plastic,
        "oven_dried_liquid_limit": "LLPL_ODLL",
        "liquid_only": pl.when(plastic.is_null() & col("LLPL_PI").is_null()).then(pl.lit("yes")),
        "specimen": _SPECIMEN,
    }
    tests = as_tests(
        rows,
        "LLPL",
        ~col("LLPL_PREP").str.contains("(?i)oven").fill_null(False),
        pl.when(are_whole).then(plain("LLPL_TYPE")),
        by_method=are_whole,
    )
    yield "LLPL", "limits", tests, cells | _notes("LLPL")


def _grading(groups: Groups) -> Iterator[Found]:
    rows = _with_general(groups("GRAT", "GRAT_SIZE", "GRAT_PERP").drop_nulls("GRAT_PERP"), _general(groups, "GRAG"))
    cells: Cells = {
        groups.header("size", "GRAT_SIZE", "mm"): "GRAT_SIZE",
        "passing_pct": "GRAT_PERP",
        "specimen": _SPECIMEN,
    }
    # Sieving and sedimentation are two methods, and one curve.
    yield "GRAT", "gradation", as_tests(rows, "GRAG", by_method=False), cells | _notes("GRAG")


def _compaction_tests(groups: Groups) -> pl.DataFrame:
    """The keys and `test_no` of every compaction test, be it in CMPG, CMPT or both."""
    keys = [*SAMPLE_KEYS, *SPECIMEN_KEYS, "CMPG_TESN"]
    tests = pl.concat(groups(group, "CMPG_TESN") for group in ("CMPG", "CMPT")).unique(keys, keep="first")
    headings = ("CMPG_TESN", "CMPG_TYPE", "CMPG_PDEN", "CMPG_MAXD", "CMPG_MCOP")
    tests = _with_general(tests, _general(groups, "CMPG", *headings), "CMPG_TESN")
    return numbered(tests.sort("row"), *treatment_keys("CMPG"), *SPECIMEN_KEYS, "CMPG_TESN")


def _compaction(groups: Groups) -> Iterator[Found]:
    tests = _compaction_tests(groups)
    points = groups("CMPT", "CMPG_TESN", "CMPT_MC", "CMPT_DDEN").filter(
        col("CMPT_MC").is_not_null() | col("CMPT_DDEN").is_not_null()
    )
    points = _with_general(points, tests, "CMPG_TESN")
    density = col("CMPG_PDEN").str.strip_chars("# ")
    cells: Cells = {
        "water_content_pct": "CMPT_MC",
        groups.header("dry density", "CMPT_DDEN", "Mg/m3"): "CMPT_DDEN",
        "effort": "CMPG_TYPE",
        "gs": (density.cast(pl.Float64, strict=False) / water.DENSITY_20).round(6).cast(pl.String).fill_null(density),
        "gs_assumed": pl.when(col("CMPG_PDEN").str.starts_with("#")).then(pl.lit("yes")),
    }
    yield "CMPT", "compaction", points, cells | _notes("CMPG")

    bare = tests.join(points, on=[*SAMPLE_KEYS, "test_no"], how="anti", nulls_equal=True, maintain_order="left")
    cells = {
        groups.header("max dry density", "CMPG_MAXD", "Mg/m3"): "CMPG_MAXD",
        "optimum_water_content_pct": "CMPG_MCOP",
        "effort": "CMPG_TYPE",
    }
    yield "CMPG", "compaction_values", bare.drop_nulls("CMPG_MAXD"), cells | _notes("CMPG")


def _shear_box(groups: Groups) -> Iterator[Found]:
    rows = groups("SHBT", "SHBT_TESN", "SHBT_NORM", "SHBT_PEAK", "SHBT_RES").drop_nulls("SHBT_PEAK")
    rows = _with_general(rows, _general(groups, "SHBG", "SHBG_COND"))
    # Some labs give each point a specimen of its own, and some each envelope.
    envelope = pl.when(pl.len().over(*SAMPLE_KEYS, *SPECIMEN_KEYS) > 1).then(_SPECIMEN)
    condition = plain("SHBG_COND").fill_null(plain("SHBG_COND").max().over(SAMPLE_KEYS))
    cells: Cells = {
        "specimen": "SHBT_TESN",
        groups.header("normal stress", "SHBT_NORM", "kPa"): "SHBT_NORM",
        groups.header("peak shear", "SHBT_PEAK", "kPa"): "SHBT_PEAK",
        groups.header("end shear", "SHBT_RES", "kPa"): "SHBT_RES",
    }
    yield "SHBT", "shear_strengths", numbered(rows, condition, envelope), cells | _notes("SHBG")


def _soaked() -> pl.Expr:
    """`yes` or `no`, from the details of soaking, or else from the sample's condition or its swell."""
    details = col("CBRT_SKDT")
    is_soaked = pl.coalesce(
        says_soaked(details),
        pl.when(details.str.contains(_NO_SOAKING)).then(False).when(details.str.contains(_SOAKING)).then(True),
        says_soaked(col("CBRG_COND")),
        pl.when(number("CBRT_SWEL") != 0).then(True),
    )
    return is_soaked.replace_strict({True: "yes", False: "no"}, return_dtype=pl.String)


def _cbr(groups: Groups) -> Iterator[Found]:
    rows = _with_general(
        groups("CBRT", "CBRT_TESN", "CBRT_TOP", "CBRT_BASE", "CBRT_DDEN", "CBRT_SKDT", "CBRT_SWEL"),
        _general(groups, "CBRG", "CBRG_COND"),
    )
    ends = pl.concat(rows.with_columns(value=f"CBRT_{end}", place=pl.lit(f"CBRT_{end}")) for end in ("TOP", "BASE"))
    ends = ends.drop_nulls("value").sort("row", maintain_order=True).with_columns(soaked=_soaked())
    # The calculation keeps soaked specimens apart itself, and the summary shows a soaked test where there is one.
    test_is_soaked = col("soaked").eq_missing("yes").any().over(*SAMPLE_KEYS, *SPECIMEN_KEYS)
    cells: Cells = {
        "cbr_pct": "value",
        "specimen": pl.concat_str(_SPECIMEN.replace("", None), "CBRT_TESN", separator=" / ", ignore_nulls=True),
        "soaked": "soaked",
        groups.header("dry density", "CBRT_DDEN", "Mg/m3"): "CBRT_DDEN",
    }
    yield "CBRT", "cbr_values", as_tests(ends, "CBRG", test_is_soaked, plain("CBRG_COND")), cells | _notes("CBRG")


def _final_values(groups: Groups) -> Iterator[Found]:
    for group, (kind, columns, keys) in _FINAL_VALUES.items():
        cells: Cells = {
            groups.header(stem, heading, unit) if unit else stem: heading for heading, (stem, unit) in columns.items()
        }
        rows = _general(groups, group, *columns, *keys).drop_nulls(next(iter(columns)))
        yield group, kind, as_tests(rows, group, *map(plain, keys)), cells | {"specimen": _SPECIMEN, **_notes(group)}


def _field_densities(groups: Groups) -> Iterator[Found]:
    """IDEN_IDEN is a bulk density, so a test with no water content gives nothing."""
    headings = ("IDEN_IDEN", "IDEN_MC", "IDEN_DDEN", "IDEN_RCOM", "IDEN_DATE", "IDEN_CONT", *_note_headings("IDEN"))
    rows = field_tests(groups, *headings)
    if groups.is_own:  # there its number is its sample's id
        rows = rows.drop(SAMPLE_KEYS).join(sample_ids(groups).drop("row"), left_on="IDEN_TESN", right_on="sample_id")
    from_bulk = (number("IDEN_IDEN") / (1 + number("IDEN_MC") / 100)).round(4).cast(pl.String)
    # The first release wrote a dry density there, where it knew no water content.
    old = pl.when(col("IDEN_MC").is_null() & groups.is_own).then("IDEN_IDEN")
    rows = rows.with_columns(dry=pl.coalesce("IDEN_DDEN", from_bulk, old), test_no=pl.lit("1"), IDEN_LAB="IDEN_CONT")
    cells: Cells = {
        groups.header("field dry density", "IDEN_IDEN", "Mg/m3"): "dry",
        "relative_compaction_pct": "IDEN_RCOM",
        "tested_on": "IDEN_DATE",
    }
    yield "IDEN", "field_values", rows.drop_nulls("dry"), cells | _notes("IDEN")


def _reported(groups: Groups) -> Iterator[Found]:
    for group in ("GRAG", "LLPL", "CMPG", "SHBG"):
        headings = {heading: name for heading, name in REPORTED.items() if heading.startswith(group)}
        rows = (
            _compaction_tests(groups) if group == "CMPG" else groups(group, *headings).with_columns(test_no=pl.lit("1"))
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
    index_tests = (_water_contents, _particle_densities, _limits, _grading)
    for read in (*index_tests, _compaction, _shear_box, _cbr, _final_values, _field_densities, _reported):
        yield from read(groups)
