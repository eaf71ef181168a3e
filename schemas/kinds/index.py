"""Samples, water content and specific gravity."""

from polars import col

from soillab.schemas.declaration import Column, Kind, Rule, need
from soillab.schemas.kinds import common
from soillab.schemas.kinds.common import mass


def _text(name: str, help: str, aliases: str = "") -> Column:
    return Column(name, help, "text", per_test=True, aliases=aliases)


SAMPLES = Kind(
    "samples",
    "Sample register",
    "",
    (
        _text("location", "Borehole, pit or chainage", "borehole | borehole no | bh no | hole id | location id"),
        Column("depth_m", "Depth of the sample", low=-500, high=5000, per_test=True, aliases="sample depth"),
        _text("client_ref", "The client's reference", "client reference | client sample ref"),
        _text("sample_type", "Bulk, undisturbed, ...; `control` for a reference soil", "type of sample"),
        _text("material", "Stratum or source. Outliers are sought within it", "stratum | material type"),
        _text("description", "Visual description", "soil description | sample description"),
        Column("sampled_on", "Date of sampling", "date", per_test=True, aliases="date sampled | sample date"),
        common.GS,
        Column("peat", "Yes if the soil is peat, by eye", "flag", per_test=True),
        _text("spec", "Name of the specification to meet", "specification"),
        _text("ags_samp_top", "SAMP_TOP as an AGS file wrote it"),
        _text("ags_samp_id", "SAMP_ID as an AGS file wrote it"),
    ),
    needs=(),
    role="description",
    names="samples | sample register | sample list",
)

WATER_CONTENT = Kind(
    "water_content",
    "Water content",
    "ASTM D2216",
    common.MOISTURE,
    (common.MOISTURE_NEED,),
    common.MOISTURE_RULES,
    names="water content | moisture | mc | nmc | wc",
    measured=common.MOISTURE_MEASURED,
    unit_free=True,
    results="water_content_pct trials spread_pct",
)

SPECIFIC_GRAVITY = Kind(
    "specific_gravity",
    "Specific gravity",
    "ASTM D854",
    (
        mass("dry_soil_g", "Oven-dry soil", "oven dry soil | ms", positive=True),
        Column("pycnometer_id", "The id in the `pycnometers` register", "text", aliases="pycnometer"),
        mass("pycnometer_water_g", "Pycnometer filled with water", "mpw", positive=True),
        mass("pycnometer_soil_water_g", "Pycnometer with soil, filled with water", "mpws", positive=True),
        common.temperature(),
    ),
    (
        need("dry_soil_g"),
        need("pycnometer_water_g | pycnometer_id"),
        need("pycnometer_soil_water_g"),
        need("temperature_c"),
    ),
    (
        Rule(
            "pycnometer_soil_water_g",
            col("pycnometer_soil_water_g") <= col("pycnometer_water_g"),
            "The pycnometer weighs no more with soil ({pycnometer_soil_water_g:g} g) than with water alone "
            "({pycnometer_water_g:g} g). Check both.",
        ),
        Rule(
            "pycnometer_soil_water_g",
            col("pycnometer_soil_water_g") >= col("pycnometer_water_g") + col("dry_soil_g"),
            "These masses say that {dry_soil_g:g} g of soil displaced no water. Check all three.",
        ),
    ),
    names="specific gravity | pycnometer | gs",
    measured=("dry_soil_g", "pycnometer_soil_water_g"),
    results="gs_20 trials gs_spread",
)

PARTICLE_DENSITY = Kind(
    "particle_density",
    "Particle density, already reduced",
    "",
    (Column("particle_density_g_cm3", "Density of the solids", low=1.05, high=8),),
    (need("particle_density_g_cm3"),),
    role="reduced",
    names="particle density",
    results="gs_20 trials gs_spread",
)

REPORTED = Kind(
    "reported",
    "Another lab's own results",
    "",
    (
        Column("quantity", "A column of `sample_summary`, or any other name", "text"),
        Column("reported_value", "The value that the lab reported, in that column's unit"),
    ),
    (need("quantity"), need("reported_value")),
    order=("quantity", "reported_value"),
    role="reduced",
    names="reported",
    results="trials",
)
