"""Samples, water content and specific gravity."""

from polars import col

from soillab.reference_tables import water
from soillab.schemas.declaration import Column, Conversion, Kind, Rule, Working, need
from soillab.schemas.kinds import common, workings
from soillab.schemas.kinds.common import mass


def _text(name: str, help: str, labels: str = "") -> Column:
    return Column(name, help, "text", per_test=True, labels=labels)


SAMPLES = Kind(
    "samples",
    "Sample register",
    "",
    (
        _text("location", "Borehole, pit or chainage", "borehole | hole id | hole | ?place ; id place"),
        Column(
            "depth_m",
            "Depth of the sample",
            low=-500,
            high=5000,
            per_test=True,
            labels="depth | ?top | ?depth bottom ; top borehole sampled statistic",
        ),
        _text("client_ref", "The client's reference", "client id"),
        _text("sample_type", "Bulk, undisturbed, ...; `control` for a reference soil", "sampled type"),
        _text("material", "Stratum or source. Outliers are sought within it", "material | material type ; name"),
        _text("description", "Visual description", "soil type | ?soil"),
        Column("sampled_on", "Date of sampling", "date", per_test=True, labels="date sampled | sample date"),
        common.GS,
        Column("peat", "Yes if the soil is peat, by eye", "flag", per_test=True),
        _text("spec", "Name of the specification to meet"),
        _text("ags_samp_top", "SAMP_TOP as an AGS file wrote it"),
        _text("ags_samp_id", "SAMP_ID as an AGS file wrote it"),
    ),
    needs=(),
    role="description",
    names="sample",
)

WATER_CONTENT = Kind(
    "water_content",
    "Water content",
    "ASTM D2216",
    common.MOISTURE,
    (common.MOISTURE_NEED,),
    common.MOISTURE_RULES,
    names="moisture",
    workings=(
        *workings.TIN_WORKINGS,
        workings.result("mean_pct", "Water content", "moisture ; mean natural", 0.3, results="water_content_pct"),
    ),
    conversions=workings.TIN_CONVERSIONS,
    measured=common.MOISTURE_MEASURED,
    unit_free=True,
    results="water_content_pct trials spread_pct",
)

PYCNOMETER = mass(
    "pycnometer_g", "Its mass when empty", "pycnometer | ?empty ; empty dry !soil", positive=True, usual=(15, 600)
)
PYCNOMETER_WATER = "pycnometer water | water full | ?water mass ; full calibration !soil"
_EMPTY, _FILLED = col("pycnometer_g"), col("pycnometer_water_g")
_WARMED = water.density(col("temperature_c")) / water.density(col("calibration_temperature_c"))

SPECIFIC_GRAVITY = Kind(
    "specific_gravity",
    "Specific gravity",
    "ASTM D854",
    (
        mass("dry_soil_g", "Oven-dry soil", "dry mass | ?soil mass ; net", positive=True, usual=(3, 1000)),
        Column("pycnometer_id", "The id in the `pycnometers` register", "text", labels="pycnometer ; !soil"),
        mass("pycnometer_water_g", "Pycnometer filled with water", PYCNOMETER_WATER, positive=True, usual=(40, 3000)),
        mass(
            "pycnometer_soil_water_g",
            "Pycnometer with soil, filled with water",
            "pycnometer full compacted ; full dry",
            positive=True,
            usual=(40, 3000),
        ),
        common.temperature(beside="pycnometer_soil_water_g"),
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
    names="gs | pycnometer | soil density",
    workings=(
        Working(PYCNOMETER),
        Working(mass("pycnometer_soil_g", "Pycnometer and dry soil", "pycnometer soil ; dry", usual=(15, 1500))),
        Working(mass("air_dry_soil_g", "Air-dry soil", "air dry | wet mass", usual=(3, 1000))),
        Working(
            common.temperature(
                "calibration_temperature_c", "Temperature of the filling with water alone", beside="pycnometer_water_g"
            )
        ),
        *workings.MOISTURE_BESIDE,
        workings.result("gs_20", "Specific gravity", "gs | soil density ; mean corrected relative", 0.03),
    ),
    conversions=(
        Conversion("dry_soil_g", col("pycnometer_soil_g") - _EMPTY),
        workings.FROM_TINS,
        Conversion("dry_soil_g", workings.dried("air_dry_soil_g")),
        Conversion("dry_soil_g", col("container_dry_g") - col("container_g"), is_check=False),
        Conversion("pycnometer_water_g", _EMPTY + (_FILLED - _EMPTY) * _WARMED),
    ),
    harmless="water density | water gs | correction | factor | volume",
    measured=("dry_soil_g", "pycnometer_soil_water_g"),
    results="gs_20 trials gs_spread",
)

PARTICLE_DENSITY = Kind(
    "particle_density",
    "Particle density, already reduced",
    "",
    (Column("particle_density_g_cm3", "Density of the solids", low=1.05, high=8, usual=(1.5, 4)),),
    (need("particle_density_g_cm3"),),
    role="reduced",
    names="soil density",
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
    names="",
    results="trials",
)
