"""Another lab's own results, which are kept to be shown beside soillab's."""

from soillab.schemas.declaration import Declaration
from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Kind, need

REPORTED = Kind(
    "reported",
    "Another lab's own results",
    "",
    (
        Column("quantity", "A column of `sample_summary`, or any other name", "text"),
        Column("reported_value", "The value that the lab reported, in that column's unit"),
        Column("stage", "The stage or increment that it is of, from 1", "integer", low=1, high=1000),
    ),
    (need("quantity"), need("reported_value")),
    order=("quantity", "reported_value"),
    role="reduced",
    results="trials",
)

DECLARATION = Declaration(
    position=1000,
    kinds=(REPORTED,),
)
