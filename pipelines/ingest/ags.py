"""AGS 4 files: each laboratory group becomes a table of one of soillab's kinds."""

import csv
import io
import re
from collections.abc import Iterator

import polars as pl
from polars import col

from soillab.pipelines import ags_text
from soillab.pipelines.ingest.grid import Unreadable, trimmed
from soillab.pipelines.ingest.table import Table
from soillab.schemas.units import parse_unit

SAMPLE_KEYS = ("LOCA_ID", "SAMP_TOP", "SAMP_REF", "SAMP_TYPE", "SAMP_ID")
_SPECIMEN_KEYS = ("SPEC_REF", "SPEC_DPTH")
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
_LABORATORY_GROUP = re.compile(r"L(?!OCA|BS)...|TRI.|TRE.|CON.|MCV.|IDEN|GCHM")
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


def is_ags(text: str) -> bool:
    return bool(re.match(r'\s*"(GROUP"\s*,|\*\*)', text))


class _Groups:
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
                elif group in (*GROUPS, "PROJ", "IDEN") and tag.strip() not in ("TYPE", ""):
                    is_cut = reader.line_num == last_line and not text.rstrip().endswith('"')
                    if tag != "DATA" or len(cells) != len(headings) or is_cut:
                        self.misfits.append((group, reader.line_num))
                    if self.is_own:
                        cells = ["" if cell == ags_text.NOT_GIVEN else ags_text.unescape(cell) for cell in cells]
                    rows[group].append({**dict(zip(headings, cells, strict=False)), "row": reader.line_num})
        except csv.Error as error:
            raise Unreadable(f"The file is not valid AGS 4 ({error}).", reader.line_num) from None
        if not rows:
            raise Unreadable("The file has no GROUP line, so it is not AGS 4.", 1)
        self.unread = [
            name for name in rows if name not in (*GROUPS, "IDEN" * self.is_own) and _LABORATORY_GROUP.fullmatch(name)
        ]
        self._frames = {name: pl.DataFrame(found, infer_schema_length=None) for name, found in rows.items() if found}

    def __call__(self, group: str, *headings: str) -> pl.DataFrame:
        frame = self._frames.get(group, pl.DataFrame(schema={"row": pl.Int64}))
        names = dict.fromkeys((*SAMPLE_KEYS, *_SPECIMEN_KEYS, *headings))
        return frame.with_columns(
            trimmed(col(name)) if name in frame else pl.lit(None, pl.String).alias(name) for name in names
        ).select("row", *names)

    def header(self, stem: str, heading: str, standard: str) -> str:
        """A header for `heading`, in the unit that the file states, else in the dictionary's."""
        unit = self.units.get(heading, "").strip() or standard
        return f"{stem} ({unit})" if parse_unit(unit) else f"{stem} in {unit}"


def _depth(heading: str) -> pl.Expr:
    """A depth with two decimals, or more if it needs them, however the file wrote it."""
    text = col(heading).cast(pl.Float64, strict=False).cast(pl.String)
    return text.str.replace(r"\.(\d)$", ".${1}0").fill_null(col(heading))


def _sample_ids(groups: _Groups) -> pl.DataFrame:
    """Each sample's id: its SAMP_ID, else its other keys joined, as in `BH1-2.50-4-B`."""
    samples = pl.concat(groups(name).select(*SAMPLE_KEYS, "row") for name in GROUPS).unique(
        SAMPLE_KEYS, keep="first", maintain_order=True
    )
    joined = pl.concat_str("LOCA_ID", _depth("SAMP_TOP"), "SAMP_REF", "SAMP_TYPE", separator="-", ignore_nulls=True)
    shared = joined.n_unique().over("SAMP_ID") > 1
    return samples.with_columns(
        sample_id=pl.when(col("SAMP_ID").is_null())
        .then(joined)
        .when(shared)
        .then(joined + "-" + col("SAMP_ID"))
        .otherwise("SAMP_ID")
    )


def _numbered(points: pl.DataFrame, *keys: str) -> pl.DataFrame:
    """Count a sample's tests from 1, in the order of their keys."""
    key = pl.concat_str([col(name).fill_null("").str.pad_start(12) for name in keys])
    return points.with_columns(test_no=key.rank("dense").over(SAMPLE_KEYS).cast(pl.String))


def _with_general(points: pl.DataFrame, general: pl.DataFrame, *keys: str) -> pl.DataFrame:
    on = [*SAMPLE_KEYS, *_SPECIMEN_KEYS, *keys]
    return points.join(
        general.drop("row").unique(on, keep="first"),
        on=on,
        how="left",
        nulls_equal=True,
        maintain_order="left",
    )


def _tests(groups: _Groups) -> Iterator[tuple[str, str, pl.DataFrame, dict[str, str | pl.Expr]]]:
    """For each group: its name, its kind, its rows, and the cells under each of soillab's headers."""
    specimen = pl.concat_str("SPEC_REF", _depth("SPEC_DPTH"), separator=" at ", ignore_nulls=True)

    def notes(group: str) -> dict[str, str | pl.Expr]:
        return {"method": f"{group}_METH", "remarks": f"{group}_REM"}

    def general(group: str, *headings: str) -> pl.DataFrame:
        return groups(group, f"{group}_METH", f"{group}_REM", *headings)

    def assumed(heading: str) -> pl.Expr:
        return col(heading).str.strip_prefix("#")

    yield (
        "LNMC",
        "water_content",
        general("LNMC", "LNMC_MC").drop_nulls("LNMC_MC"),
        {"water_content_pct": "LNMC_MC", "specimen": specimen, **notes("LNMC")},
    )
    measured = general("LPDN", "LPDN_PDEN").filter(~col("LPDN_PDEN").str.starts_with("#"))
    yield (
        "LPDN",
        "particle_density",
        measured,
        {
            groups.header("particle density", "LPDN_PDEN", "Mg/m3"): "LPDN_PDEN",
            "specimen": specimen,
            **notes("LPDN"),
        },
    )
    limits = general("LLPL", "LLPL_LL", "LLPL_PL", "LLPL_PI", "LLPL_ODLL").filter(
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
            "specimen": specimen,
            **notes("LLPL"),
        },
    )

    grading = _with_general(groups("GRAT", "GRAT_SIZE", "GRAT_PERP").drop_nulls("GRAT_PERP"), general("GRAG"))
    yield (
        "GRAT",
        "gradation",
        grading,
        {
            groups.header("size", "GRAT_SIZE", "mm"): "GRAT_SIZE",
            "passing_pct": "GRAT_PERP",
            "specimen": specimen,
            **notes("GRAG"),
        },
    )

    points = groups("CMPT", "CMPG_TESN", "CMPT_MC", "CMPT_DDEN").filter(
        col("CMPT_MC").is_not_null() | col("CMPT_DDEN").is_not_null()
    )
    points = _with_general(
        _numbered(points, *_SPECIMEN_KEYS, "CMPG_TESN"),
        general("CMPG", "CMPG_TESN", "CMPG_TYPE", "CMPG_PDEN"),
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
            "gs": assumed("CMPG_PDEN"),
            **notes("CMPG"),
        },
    )

    shear = groups("SHBT", "SHBT_TESN", "SHBT_NORM", "SHBT_PEAK", "SHBT_RES").drop_nulls("SHBT_PEAK")
    # Some labs give each point a specimen of its own, and some each envelope.
    own_envelope = pl.len().over(*SAMPLE_KEYS, *_SPECIMEN_KEYS) > 1
    shear = _numbered(shear.with_columns(envelope=pl.when(own_envelope).then(specimen)), "envelope")
    yield (
        "SHBT",
        "shear_strengths",
        _with_general(shear, general("SHBG")),
        {
            "test_no": "test_no",
            "specimen": "SHBT_TESN",
            groups.header("normal stress", "SHBT_NORM", "kPa"): "SHBT_NORM",
            groups.header("peak shear", "SHBT_PEAK", "kPa"): "SHBT_PEAK",
            groups.header("end shear", "SHBT_RES", "kPa"): "SHBT_RES",
            **notes("SHBG"),
        },
    )

    cbr = _with_general(
        groups("CBRT", "CBRT_TESN", "CBRT_TOP", "CBRT_BASE", "CBRT_DDEN", "CBRT_SKDT"),
        general("CBRG", "CBRG_COND"),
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
            "specimen": pl.concat_str(specimen.replace("", None), "CBRT_TESN", separator=" / ", ignore_nulls=True),
            "soaked": pl.when(condition.str.contains("(un|not )soaked"))
            .then(pl.lit("no"))
            .when(condition.str.contains("soaked"))
            .then(pl.lit("yes")),
            groups.header("dry density", "CBRT_DDEN", "Mg/m3"): "CBRT_DDEN",
            **notes("CBRG"),
        },
    )

    for group, (kind, columns) in _FINAL_VALUES.items():
        cells: dict[str, str | pl.Expr] = {
            groups.header(stem, heading, unit) if unit else stem: heading for heading, (stem, unit) in columns.items()
        }
        yield (
            group,
            kind,
            general(group, *columns).drop_nulls(next(iter(columns))),
            cells | {"specimen": specimen, **notes(group)},
        )

    if groups.is_own:  # only there does a test in place say which sample it is
        field = general("IDEN", "IDEN_TESN", "IDEN_IDEN", "IDEN_MC", "IDEN_RCOM").drop(SAMPLE_KEYS)
        field = field.join(_sample_ids(groups).drop("row"), left_on="IDEN_TESN", right_on="sample_id")
        bulk, water = (col(name).cast(pl.Float64, strict=False) for name in ("IDEN_IDEN", "IDEN_MC"))
        dry = (bulk / (1 + water.fill_null(0) / 100)).round(4)
        yield (
            "IDEN",
            "field_values",
            field,
            {"field_dry_density_g_cm3": dry, "relative_compaction_pct": "IDEN_RCOM", **notes("IDEN")},
        )

    for group in ("GRAG", "LLPL", "CMPG", "SHBG"):
        headings = {heading: name for heading, name in REPORTED.items() if heading.startswith(group)}
        rows = groups(group, *headings, "CMPG_TESN")
        rows = (
            _numbered(rows, *_SPECIMEN_KEYS, "CMPG_TESN") if group == "CMPG" else rows.with_columns(test_no=pl.lit("1"))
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


def read_ags(text: str) -> tuple[list[tuple[str, str, Table]], list[str], list[tuple[str, int]]]:
    """The group, kind and table of all that soillab reads; the laboratory groups it does not; and malformed lines."""
    groups = _Groups(text)
    ids = _sample_ids(groups)
    project = groups("PROJ", "PROJ_ID")["PROJ_ID"].first()
    broken = [line + step for _, line in groups.misfits for step in (-1, 0, 1)]  # its own keys may be what is broken

    def table(rows: pl.DataFrame, cells: dict[str, str | pl.Expr]) -> Table:
        rows = rows.join(ids.drop("row"), on=SAMPLE_KEYS, nulls_equal=True, maintain_order="left")
        spoilt = rows.filter(col("row").is_in(broken))["sample_id"]
        cells = {"sample_id": "sample_id", "project": pl.lit(project, pl.String), **cells}
        body = rows.filter(~col("sample_id").is_in(spoilt.implode())).select(
            "row", col("^place$"), **{f"c{at}": value for at, value in enumerate(cells.values())}
        )
        return Table(
            {f"c{at}": header for at, header in enumerate(cells)},
            body.with_columns(trimmed(col(r"^c\d+$").cast(pl.String))),
            1,
            shown={
                f"c{at}": value for at, value in enumerate(cells.values()) if isinstance(value, str) and value.isupper()
            },
        )

    described = groups("SAMP", "SAMP_DESC", "SAMP_DTIM", "SAMP_PEAT").drop("row").unique(SAMPLE_KEYS, keep="first")
    samples = ids.drop("sample_id").join(described, on=SAMPLE_KEYS, how="left", nulls_equal=True, maintain_order="left")
    samples = samples.unique(
        [_depth("SAMP_TOP"), "LOCA_ID", "SAMP_REF", "SAMP_TYPE", "SAMP_ID"], keep="first", maintain_order=True
    )
    description: dict[str, str | pl.Expr] = {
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
    tables = [("SAMP", "samples", table(samples, description))]
    tables += [(group, kind, table(rows, cells)) for group, kind, rows, cells in _tests(groups) if rows.height]
    read = {group for group, _, _ in tables}
    silent = [group for group in GROUPS[1:] if group not in read and not group.endswith("G") and groups(group).height]
    return tables, [*groups.unread, *silent], groups.misfits
