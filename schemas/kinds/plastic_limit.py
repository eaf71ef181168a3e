"""Plastic limit."""

from soillab.schemas.declaration import Declaration
from soillab.schemas.declaration.kind import Kind, need
from soillab.schemas.declaration.outputs import Term
from soillab.schemas.shared import common, workings
from soillab.schemas.shared.limits import OWN_INDEX

PLASTIC_LIMIT = Kind(
    "plastic_limit",
    "Plastic limit",
    "ASTM D4318",
    (*common.MOISTURE, common.NON_PLASTIC),
    (need(f"{common.MOIST} | non_plastic"),),
    common.MOISTURE_RULES,
    names="plastic limit",
    workings=(
        *workings.TIN_WORKINGS,
        workings.result(
            "plastic_limit", "Plastic limit", "plastic limit ; mean moisture", 0.75, 0.02, "plastic_limit_unrounded"
        ),
        OWN_INDEX,
    ),
    conversions=workings.TIN_CONVERSIONS,
    measured=common.MOISTURE_MEASURED,
    unit_free=True,
    results="plastic_limit plastic_limit_unrounded non_plastic trials spread_pct",
    control="plastic_limit",
    joins="plasticity",
    form="non_plastic | container_id container_g container_wet_g container_dry_g",
    is_everyday=True,
)

_TERMS = (
    Term("plastic_limit_unrounded", "number", "1", "Plastic limit (unrounded)", "Plastic limit in % before rounding"),
)

DECLARATION = Declaration(position=120, kinds=(PLASTIC_LIMIT,), terms=_TERMS)
