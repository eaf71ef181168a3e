"""Falling-head and constant-head permeability. Each row is one run."""

from polars import col

from soillab.schemas.declaration import Column, Kind, Rule, need
from soillab.schemas.kinds import common, workings
from soillab.schemas.kinds.common import size

_SPECIMEN = (
    size("length_mm", "Length of the flow path", "height", usual=(20, 600)),
    size("diameter_mm", "Diameter of the specimen", "; mould", usual=common.USUAL_SPECIMEN_MM),
    size("area_mm2", "Area of the specimen", "; mould"),
)
_NEEDS = (need("length_mm"), need("diameter_mm | area_mm2"), need("elapsed_min"), need("temperature_c"))
_OWN_K = workings.result(
    "k20_m_s",
    "Permeability",
    "permeability ; corrected factor mean temperature",
    relative=0.08,
    results="k20_m_s k_m_s",
)
_HARMLESS = "mass | density | moisture | gs | correction | factor"
_RESULTS = "k20_m_s runs spread_pct"
_RUNS = "specimen run temperature_c k_m_s k20_m_s"


def _head(name: str, help: str, labels: str) -> Column:
    return size(name, help, labels, per_test=False)


FALLING_HEAD = Kind(
    "falling_head",
    "Falling-head permeability",
    "ASTM D5856",
    (
        *_SPECIMEN,
        size("standpipe_area_mm2", "Area of the standpipe"),
        size("standpipe_diameter_mm", "Bore of the standpipe"),
        _head("initial_head_mm", "Head at the start of the run", "before height | before load | before stress ; water"),
        _head("final_head_mm", "Head at its end", "after height | after load | after stress ; water"),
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
    workings=(_OWN_K,),
    harmless=f"{_HARMLESS} | volume",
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
        _head(
            "head_mm",
            "Loss of head over the length",
            "load loss | height statistic | ?load ; loss statistic factor water stress",
        ),
        _head("volume_cm3", "Water collected", "discharge ; sampled water discharge passing"),
        common.ELAPSED,
        common.temperature(),
    ),
    (*_NEEDS, need("head_mm"), need("volume_cm3")),
    names="factor head",
    workings=(_OWN_K,),
    harmless=_HARMLESS,
    measured=("volume_cm3",),
    results=_RESULTS,
    details={"constant_head_runs": _RUNS},
)
