"""Final results that arrive with no readings, as in an AGS file. A sample's raw tests come before them."""

from soillab.schemas.declaration import Column, Kind, need
from soillab.schemas.kinds.common import density
from soillab.schemas.kinds.earthworks import EFFORT, MAX_DRY_DENSITY, OPTIMUM
from soillab.schemas.kinds.strength import CONDITION


def _kind(name: str, title: str, names: str, *columns: Column, derived: str = "") -> Kind:
    results = " ".join(column.name for column in columns)
    return Kind(
        name,
        f"{title}, already reduced",
        "",
        columns,
        (need(columns[0].name),),
        role="reduced",
        names=names,
        results=f"{results} {derived}",
    )


KINDS = (
    _kind(
        "shrinkage_values",
        "Shrinkage limit",
        "shrinkage",
        Column("shrinkage_limit", "Shrinkage limit, %", low=0, high=500),
        Column("shrinkage_ratio", "Shrinkage ratio", positive=True, high=5),
    ),
    _kind(
        "compaction_values",
        "Compaction",
        "compaction",
        density("max_dry_density_g_cm3", "Maximum dry density", MAX_DRY_DENSITY),
        OPTIMUM,
        EFFORT,
    ),
    _kind(
        "field_values",
        "Field density",
        "field density",
        density("field_dry_density_g_cm3", "Dry density in place", "natural dry density | ?dry density"),
        Column(
            "relative_compaction_pct",
            "Relative compaction",
            positive=True,
            high=200,
            labels="compaction percent ; field",
        ),
    ),
    _kind(
        "unconfined_values",
        "Unconfined strength",
        "unconfined",
        Column(
            "qu_kpa",
            "Unconfined compressive strength",
            positive=True,
            high=1e6,
            labels="unconfined strength | unconfined compression ; compression",
        ),
        CONDITION,
        derived="su_kpa consistency remoulded_qu_kpa",
    ),
    _kind(
        "permeability_values",
        "Permeability",
        "permeability",
        Column(
            "k20_m_s",
            "Hydraulic conductivity at 20 °C",
            positive=True,
            high=10,
            labels="permeability corrected ; factor mean",
        ),
    ),
)
