"""Final results that arrive with no readings, as in an AGS file. A sample's raw tests come before them."""

from soillab.schemas.declaration import Column, Kind, need
from soillab.schemas.kinds.common import density


def _kind(name: str, title: str, *columns: Column, derived: str = "") -> Kind:
    names = " ".join(column.name for column in columns)
    return Kind(
        name,
        f"{title}, already reduced",
        "",
        columns,
        (need(columns[0].name),),
        role="reduced",
        names=title,
        results=f"{names} {derived}",
    )


KINDS = (
    _kind(
        "shrinkage_values",
        "Shrinkage limit",
        Column("shrinkage_limit", "Shrinkage limit, %", low=0, high=500),
        Column("shrinkage_ratio", "Shrinkage ratio", positive=True, high=5),
    ),
    _kind(
        "field_values",
        "Field density",
        density("field_dry_density_g_cm3", "Dry density in place"),
        Column("relative_compaction_pct", "Relative compaction", positive=True, high=200),
    ),
    _kind(
        "unconfined_values",
        "Unconfined strength",
        Column("qu_kpa", "Unconfined compressive strength", positive=True, high=1e6, aliases="ucs"),
        derived="su_kpa consistency",
    ),
    _kind(
        "permeability_values",
        "Permeability",
        Column("k20_m_s", "Hydraulic conductivity at 20 °C", positive=True, high=10),
    ),
)
