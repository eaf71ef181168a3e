"""A sample's row in a summary of results that are already reduced."""

from benchmarks.forms.model import Bench, Expected, Record
from benchmarks.forms.records.grading import ASTM_SIEVES, FINES_MM, GRAVEL_MM
from benchmarks.forms.units import PERCENT, WHOLE_PERCENT, Unit

TYPICAL_PASSING = {19: 100, 9.5: 96, 4.75: 88, 2: 78, 0.425: 62, 0.15: 50, 0.075: 40}


def summary(bench: Bench) -> Record:
    record, soil = Record("summary"), bench.soil
    lines = record.add_block().series
    content = bench.choose("limits", "limits + grading", "grading", "texture", "limits + optimum", "limits + qu")

    def report(key: str, column: str, unit: Unit, value: float) -> float:
        written = lines.read_one(key, unit, value)
        record.expected[column] = Expected(written, 0.001 * written)
        return written

    if "limits" in content:
        report("natural_water", "water_content_pct", PERCENT, soil.uniform(15, 30))
        liquid = report("liquid_limit", "liquid_limit", WHOLE_PERCENT, soil.uniform(32, 65))
        report("plastic_limit", "plastic_limit", WHOLE_PERCENT, liquid - soil.uniform(0.55, 0.85) * (liquid - 15))
        lines.derive("plasticity_index", WHOLE_PERCENT, "{liquid_limit}-{plastic_limit}")
    if "grading" in content:
        coarseness, passing = soil.uniform(0.4, 1.3), {}
        for size, typical in TYPICAL_PASSING.items():
            name = ASTM_SIEVES[size].replace("No. ", "{sieve_number}") if bench.uses_astm_sieves else f"{size:g} mm"
            passing[size] = lines.read_one("passing", PERCENT, 100 - coarseness * (100 - typical), suffix=name)
        record.expected["gravel_pct"] = Expected(100 - passing[GRAVEL_MM], 0.05)
        record.expected["fines_pct"] = Expected(passing[FINES_MM], 0.05)
    if content == "texture":
        sand = report("sand", "usda_sand_pct", PERCENT, soil.uniform(10, 50))
        silt = report("silt", "usda_silt_pct", PERCENT, soil.uniform(20, 42))
        report("clay", "usda_clay_pct", PERCENT, 100 - sand - silt)
    if "optimum" in content:
        report("max_dry_density", "max_dry_density_g_cm3", bench.units.density, soil.uniform(1.6, 1.8))
        report("optimum", "optimum_water_content_pct", PERCENT, soil.uniform(13, 17))
    if "qu" in content:
        report("qu", "qu_kpa", bench.units.stress, soil.uniform(60, 350))
    return record
