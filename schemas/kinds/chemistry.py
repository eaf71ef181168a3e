"""Soil chemistry, such as pH, sulfate and organic matter. It is kept as the lab reported it."""

import polars as pl
from polars import col

from soillab.schemas.declaration import Declaration, ags
from soillab.schemas.declaration.ags import AgsGroup, AgsReading, Heading
from soillab.schemas.declaration.column import NOT_STATED, Column
from soillab.schemas.declaration.kind import Kind, need
from soillab.schemas.declaration.outputs import Term

_SHOWN = "determinand determinand_name reported_text reported_unit extraction method"

CHEMISTRY = Kind(
    "chemistry",
    "Soil chemistry, as reported",
    "",
    (
        Column("determinand", "What was measured, such as PH or SO4", "text"),
        Column("determinand_name", "The lab's own name for it", "text"),
        Column("reported_text", "The result, with any < or > sign", "text"),
        Column("reported_unit", "Its unit", "text"),
        Column("extraction", "What it was measured on, such as a 2:1 water extract", "text"),
    ),
    (need("determinand"), need("reported_text")),
    order=("determinand",),
    role="reduced",
    results="trials",
    details={"chemistry_results": f"specimen {_SHOWN} qualifier reported_value laboratory remarks"},
    printed={"chemistry_results": _SHOWN},
)

_REMARKS, _, _LABORATORY, _STATUS = ags.notes("GCHM")
_GCHM = AgsGroup(
    "GCHM",
    (
        Heading(
            "GCHM_CODE",
            "PA",
            out="determinand",
            into="determinand",
            read_as=pl.coalesce("GCHM_CODE", "GCHM_NAME"),
            codes={"LOI": "Loss on ignition (as %)"},
        ),
        Heading("GCHM_METH", out="method", into="method"),
        Heading(
            "GCHM_TTYP",
            "PA",
            out=col("extraction").fill_null(NOT_STATED),
            into="extraction",
            codes={"SOLID_TOTAL": "Solid (Total)"},
        ),
        Heading("GCHM_RESL", "U", out=pl.when(col("qualifier").is_null()).then(col("reported_value").cast(pl.String))),
        Heading("GCHM_UNIT", "PU", out=col("reported_unit").fill_null("-"), into="reported_unit"),
        Heading("GCHM_NAME", out="determinand_name", into="determinand_name"),
        _REMARKS,
        _LABORATORY,
        _STATUS,
        Heading("GCHM_RTXT", out="reported_text", into="reported_text", read_as=pl.coalesce("GCHM_RTXT", "GCHM_RESL")),
    ),
    AgsReading("chemistry", pl.coalesce("GCHM_RTXT", "GCHM_RESL").is_not_null(), test_keys=()),
    views="chemistry_results",
)
_TERMS = (
    Term("determinand", "text", "", "Determinand", "What was measured"),
    Term("determinand_name", "text", "", "Name", "The lab's own name for it"),
    Term("reported_text", "text", "", "Result", "The result as it was reported, with any < or > sign"),
    Term("qualifier", "text", "", "Qualifier", "< or >, where the reported value is only a limit"),
    Term("reported_unit", "text", "", "Unit", "The unit as it was reported"),
    Term("extraction", "text", "", "Measured on", "The solid or the extract that was tested"),
)

DECLARATION = Declaration(position=300, kinds=(CHEMISTRY,), terms=_TERMS, ags=(_GCHM,), format_version=4)
