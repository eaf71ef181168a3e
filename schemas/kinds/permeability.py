"""Falling-head and constant-head permeability. Each row is one run."""

from typing import Any

import polars as pl
from polars import col
from pydantic import PositiveFloat

from soillab.schemas.declaration import Declaration, ags
from soillab.schemas.declaration.ags import AgsGroup, AgsReading, Heading
from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Kind, Rule, need
from soillab.schemas.declaration.outputs import Agreement, Flag, OutlierScale, SummaryGroup, Term
from soillab.schemas.section import Section, setting
from soillab.schemas.shared import common, workings
from soillab.schemas.shared.common import size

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


def _head(name: str, help: str, labels: str, **options: Any) -> Column:
    return size(name, help, labels, per_test=False, **options)


FALLING_HEAD = Kind(
    "falling_head",
    "Falling-head permeability",
    "ASTM D5856",
    (
        *_SPECIMEN,
        size("standpipe_area_mm2", "Area of the standpipe"),
        size("standpipe_diameter_mm", "Bore of the standpipe"),
        _head(
            "initial_head_mm",
            "Head at the start of the run",
            "before height | before load | before stress ; water",
            swaps_with="final_head_mm",
        ),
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
    form="length_mm diameter_mm standpipe_diameter_mm | initial_head_mm final_head_mm elapsed_min temperature_c",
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
    results=f"{_RESULTS} hydraulic_gradient",
    details={"constant_head_runs": f"{_RUNS} hydraulic_gradient"},
    form="length_mm diameter_mm | head_mm volume_cm3 elapsed_min temperature_c",
)

PERMEABILITY_VALUES = common.reduced_kind(
    "permeability_values",
    "Permeability",
    "permeability",
    Column(
        "k20_m_s",
        "Hydraulic conductivity at 20 °C",
        positive=True,
        high=10,
        labels="permeability corrected ; factor mean",
        heading="k at 20 °C",
    ),
)


class PermeabilitySettings(Section):
    max_departure_pct: PositiveFloat = setting(25.0, "Allowed departure of a run from the mean †")
    laminar_gradient: PositiveFloat = setting(0.5, "Steepest constant-head gradient that draws no remark †")


_HAS_RUNS = col("view") != "permeability_values"
_CORRECTED = pl.when(_HAS_RUNS).then(pl.lit("k is corrected to 20 DegC"))
_PTST = AgsGroup(
    "PTST",
    (
        Heading("PTST_TESN", out="test_no"),
        Heading("PTST_K", "2SCI", "m/s", "k20_m_s", "k20_m_s"),
        Heading(
            "PTST_TYPE",
            "PA",
            out=pl.when(_HAS_RUNS).then(col("view").str.replace("_", " ").str.to_uppercase()),
            codes={"CONSTANT HEAD": "Constant head", "FALLING HEAD": "Falling head"},
        ),
        *ags.notes("PTST", out=pl.concat_str("remarks", _CORRECTED, separator=". ", ignore_nulls=True)),
        Heading("PTST_TEMP", "1DP", "DegC", "temperature_c"),
    ),
    AgsReading(
        "permeability_values",
        test_keys=ags.replicate_keys("PTST", *map(ags.bare, ("PTST_COND", "PTST_TYPE", "PTST_TSTR"))),
    ),
    views="falling_head constant_head permeability_values",
    source="flow_test",
)
_SUMMARY = SummaryGroup(
    "flow_test",
    "k20_m_s",
    ("falling_head", "constant_head", "permeability_values"),
    agreement=Agreement("k20_m_s", ratio=lambda settings: settings.qa.methods_k_ratio),
    outliers={"k20_m_s": OutlierScale(0.3, log=True)},
    headlines={"k20_m_s": "k"},
)

_TERMS = (
    Term("runs", "integer", "", "Runs", "Number of runs"),
    Term("run", "integer", "", "Run", "Counts the runs of a test from 1, by rising elapsed time"),
    Term(
        "hydraulic_gradient",
        "number",
        "2s",
        "Gradient",
        "Loss of head over length; for a test, that of its steepest run",
    ),
    Term("k_m_s", "number", "2s", "k", "Hydraulic conductivity at the test temperature"),
    Term("k20_m_s", "number", "2s", "k at 20 °C", "Hydraulic conductivity at 20 °C"),
)

_STEEP = Flag(
    "gradient_high",
    "info",
    "Under so steep a gradient, flow in a sand may no longer be laminar.",
    "Add a run at a lower head.",
)

DECLARATION = Declaration(
    position=220,
    kinds=(FALLING_HEAD, CONSTANT_HEAD, PERMEABILITY_VALUES),
    summary=(_SUMMARY,),
    settings={"permeability": PermeabilitySettings},
    ags=(_PTST,),
    terms=_TERMS,
    flags=(_STEEP,),
)
