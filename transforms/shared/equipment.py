"""Calibrations of the registered equipment.

    relative density = M/(V ρw(20 °C))        L = h − Vb/(2A)

For a mark of a hydrometer: M is its mass in g, V the volume below the mark and Vb that of the bulb in cm³, h the
distance to the bulb's centre of volume and L the effective depth in cm, and A the cylinder's area in cm².

Source: Jürgenson and Kamsen, Tallinn Institute of Technology, series A no. 25, 1947; ASTM D7928.
"""

import polars as pl
from polars import col

from soillab.reference_tables import water
from soillab.reference_tables.constants import DIVISIONS_151H, SCALE_GS, SUSPENSION_CM3
from soillab.schemas.glossary import conform
from soillab.schemas.results import CALIBRATIONS
from soillab.schemas.shared.sedimentation import is_relative_density
from soillab.schemas.stages import Tables
from soillab.transforms.numerics.maths import fit_line

_MM_PER_CM = 10
_DEPTH_CM = col("mark_to_centre_cm") - col("bulb_volume_cm3") / (2 * col("cylinder_area_cm2"))


def from_weighing(marks: pl.DataFrame) -> pl.DataFrame:
    """Relative density M/(V ρw(20)) and depth at each mark.

    On a scale read at the top of the meniscus, the surface lies the meniscus's height below the
    mark. That much of the stem, whose cross-section follows from the marks, is out of the liquid.
    """
    stem = fit_line(marks, "test_id", col("mark_to_centre_cm"), col("submerged_volume_cm3"))
    height_cm = col("meniscus_height_mm").fill_null(0) / _MM_PER_CM
    submerged = col("submerged_volume_cm3") - col("slope") * height_cm
    return marks.join(stem, on="test_id", maintain_order="left").with_columns(
        relative_density=col("mass_in_air_g") / (submerged * water.DENSITY_20), depth_cm=_DEPTH_CM - height_cm
    )


def from_dimensions(marks: pl.DataFrame) -> pl.DataFrame:
    """Depth at each mark from measured dimensions (ASTM D7928); relative density from the scale."""
    reading = col("reading")
    on_scale = (
        pl.when(col("scale") == "152H")
        .then(1 + reading / SUSPENSION_CM3 * (SCALE_GS - 1) / SCALE_GS)
        .when(is_relative_density(reading).all().over("test_id"))
        .then(reading)
        .otherwise(1 + reading / DIVISIONS_151H)
    )
    return marks.with_columns(relative_density=col("relative_density").fill_null(on_scale), depth_cm=_DEPTH_CM)


def hydrometers(readings: Tables) -> pl.DataFrame:
    """The latest calibration of each hydrometer, whichever register it came in."""
    ways = {
        "hydrometer_calibration": lambda marks: marks,
        "hydrometer_weighing": from_weighing,
        "hydrometer_dimensions": from_dimensions,
    }
    tables = [conform(derive(readings[kind]), CALIBRATIONS) for kind, derive in ways.items() if kind in readings]
    return (
        pl.concat([pl.DataFrame(schema=CALIBRATIONS), *tables])
        .filter(col("test_id") == col("test_id").max().over("hydrometer"))
        .sort("hydrometer", "reading")
    )


def _pycnometers(register: pl.DataFrame) -> pl.DataFrame:
    """Each registered pycnometer's empty mass in g and volume in cm³, as means of its fillings."""
    volume = (col("pycnometer_water_g") - col("pycnometer_g")) / water.density(col("temperature_c"))
    return register.group_by("pycnometer_id").agg(empty_g=col("pycnometer_g").mean(), volume_cm3=volume.mean())


def calibrations(registers: Tables) -> Tables:
    """The tables `hydrometers` and `pycnometers`, as the calculations use them."""
    tables = {"hydrometers": hydrometers(registers)}
    if "pycnometers" in registers:
        tables["pycnometers"] = _pycnometers(registers["pycnometers"])
    return tables
