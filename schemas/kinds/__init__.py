"""The register of datasheet kinds."""

from soillab.schemas.declaration import Kind
from soillab.schemas.kinds import (
    earthworks,
    equipment,
    grading,
    index,
    limits,
    permeability,
    sedimentation,
    strength,
    values,
)

KINDS: dict[str, Kind] = {
    kind.name: kind
    for kind in (
        equipment.CONTAINERS,
        equipment.PYCNOMETERS,
        equipment.HYDROMETER_CALIBRATION,
        equipment.HYDROMETER_WEIGHING,
        equipment.HYDROMETER_DIMENSIONS,
        index.SAMPLES,
        index.WATER_CONTENT,
        index.SPECIFIC_GRAVITY,
        index.PARTICLE_DENSITY,
        grading.SIEVE,
        grading.GRADATION,
        grading.TEXTURE,
        sedimentation.HYDROMETER,
        sedimentation.BOUYOUCOS,
        sedimentation.PIPETTE,
        limits.LIQUID_LIMIT,
        limits.PLASTIC_LIMIT,
        limits.LIMITS,
        limits.SHRINKAGE_LIMIT,
        earthworks.COMPACTION,
        *earthworks.FIELD_KINDS,
        *values.KINDS,
        earthworks.RELATIVE_DENSITY,
        strength.UNCONFINED_COMPRESSION,
        strength.CBR,
        strength.CBR_VALUES,
        strength.DIRECT_SHEAR,
        strength.SHEAR_STRENGTHS,
        permeability.FALLING_HEAD,
        permeability.CONSTANT_HEAD,
        index.REPORTED,
    )
}
REGISTERS = tuple(name for name, kind in KINDS.items() if kind.role == "register")
TESTS = tuple(name for name, kind in KINDS.items() if kind.role in ("raw", "reduced"))
FIELD_TESTS = tuple(kind.name for kind in earthworks.FIELD_KINDS)
