"""Falling-head and constant-head permeability. Each row is one run."""

from polars import col

from soillab.schemas.declaration import Column, Kind, Rule, need
from soillab.schemas.kinds import common
from soillab.schemas.kinds.common import size

_SPECIMEN = (
    size("length_mm", "Length of the flow path", "specimen length | sample length | specimen height | height"),
    size("diameter_mm", "Diameter of the specimen", "specimen diameter | sample diameter"),
    size("area_mm2", "Area of the specimen", "specimen area | sample area"),
)
_NEEDS = (need("length_mm"), need("diameter_mm | area_mm2"), need("elapsed_min"), need("temperature_c"))
_RESULTS = "k20_m_s runs spread_pct"
_RUNS = "specimen run temperature_c k_m_s k20_m_s"


def _head(name: str, help: str, aliases: str) -> Column:
    return size(name, help, aliases, per_test=False)


FALLING_HEAD = Kind(
    "falling_head",
    "Falling-head permeability",
    "ASTM D5856",
    (
        *_SPECIMEN,
        size("standpipe_area_mm2", "Area of the standpipe", "burette area"),
        size("standpipe_diameter_mm", "Bore of the standpipe", "burette diameter"),
        _head("initial_head_mm", "Head at the start of the run", "h1 | start head"),
        _head("final_head_mm", "Head at its end", "h2 | end head"),
        common.ELAPSED,
        common.temperature(),
    ),
    (
        *_NEEDS,
        need("standpipe_area_mm2 | standpipe_diameter_mm"),
        need("initial_head_mm"),
        need("final_head_mm"),
    ),
    (
        Rule(
            "final_head_mm",
            col("final_head_mm") >= col("initial_head_mm"),
            "The final head is not below the initial one ({initial_head_mm:g} mm). Check both, "
            "or let the run go on until the head falls.",
        ),
    ),
    names="falling head",
    measured=("initial_head_mm", "final_head_mm"),
    results=_RESULTS,
    details={"falling_head_runs": _RUNS},
)

CONSTANT_HEAD = Kind(
    "constant_head",
    "Constant-head permeability",
    "ASTM D2434",
    (
        *_SPECIMEN,
        _head("head_mm", "Loss of head over the length", "head loss | head difference"),
        _head("volume_cm3", "Water collected", "volume collected | discharge | water volume | quantity"),
        common.ELAPSED,
        common.temperature(),
    ),
    (*_NEEDS, need("head_mm"), need("volume_cm3")),
    names="constant head",
    measured=("volume_cm3",),
    results=_RESULTS,
    details={"constant_head_runs": _RUNS},
)
