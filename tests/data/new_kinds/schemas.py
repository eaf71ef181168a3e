"""A made-up test in stages, for tests/test_architecture.py."""

from soillab.schemas.declaration import Declaration
from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Kind, Stages, need
from soillab.schemas.shared import common

CREEP = Kind(
    "creep",
    "Creep",
    "",
    (
        Column("step", "Counts the loads", "integer", low=0),
        Column("creep_stress_kpa", "The load", low=0),
        common.ELAPSED_FROM_ZERO,
        Column("creep_mm", "The movement", low=0),
    ),
    (need("creep_stress_kpa"), need("elapsed_min"), need("creep_mm")),
    stages=Stages("step", ("creep_stress_kpa",), "elapsed_min"),
    order=("elapsed_min",),
    results="points",
)
DECLARATION = Declaration(position=900, kinds=(CREEP,))
