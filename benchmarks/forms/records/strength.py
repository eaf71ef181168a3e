"""Unconfined compression, CBR and direct shear."""

import math
from statistics import linear_regression

from benchmarks.forms.model import Bench, Expected, Lines, Record
from benchmarks.forms.physics import circle_area
from benchmarks.forms.units import DEGREE, DIVISION, PERCENT, Unit

KPA_PER_N_MM2 = 1000
PISTON_AREA_MM2, CBR_PENETRATION_MM, CBR_STANDARD_MPA = 1935, 2.54, 6.9
PENETRATIONS_MM = (0, 0.635, 1.27, 1.905, 2.54, 3.175, 3.81, 5.08, 7.62, 10.16)
DISPLACEMENTS_MM = (0, 0.5, 1, 1.5, 2, 2.5, 3, 4, 5, 6)


def _rise_and_fall(travel: float, travel_at_peak: float) -> float:
    """The share of the peak load: 0 at the start and 1 at the peak."""
    ratio = travel / travel_at_peak
    return 2 * ratio / (1 + ratio**2)


def _read_loads(bench: Bench, record: Record, lines: Lines, loads: list[float], ring_n: float) -> list[float]:
    force = bench.units.force
    if bench.choose("loads", "loads", "proving ring") == "loads":
        return lines.read("load", force, loads)
    per_division = Unit(f"{force.symbol}/div", force.size, (force.decimals or 0) + 2)
    factor = record.fields.read_one("ring_factor", per_division, ring_n * bench.design.uniform(0.8, 1.2))
    divisions = lines.read("load_dial", DIVISION, [load / factor for load in loads])
    lines.derive("load", force, "{load_dial}*{ring_factor}")
    return [factor * reading for reading in divisions]


def unconfined(bench: Bench) -> Record:
    record, units = Record("unconfined"), bench.units
    block = record.add_block(trials=False)
    diameter = record.fields.read_one("diameter", units.length, bench.design.choice([38, 50, 70]))
    height = record.fields.read_one("height", units.length, diameter * bench.soil.uniform(2.05, 2.3))
    shortenings = block.series.read("deformation", units.length, [height * step / 150 for step in range(13)])
    areas = [circle_area(diameter) / (1 - shortening / height) for shortening in shortenings]
    peak, at_peak = bench.soil.uniform(60, 350) / KPA_PER_N_MM2, height * bench.soil.uniform(0.03, 0.045)
    loads = [peak * area * _rise_and_fall(travel, at_peak) for area, travel in zip(areas, shortenings, strict=True)]
    loads = _read_loads(bench, record, block.series, loads, ring_n=1.5)
    block.series.derive("strain", PERCENT, "100*{deformation}/{height}")
    to_kpa = KPA_PER_N_MM2 * units.force.size / units.length.size**2
    block.series.derive("stress", units.stress, "{load}*(1-{strain}/100)/(PI()*{diameter}^2/4)", to_kpa)
    block.results.derive("qu", units.stress, "MAX({stress})")
    qu = KPA_PER_N_MM2 * max(load / area for load, area in zip(loads, areas, strict=True))
    record.expected["qu_kpa"] = Expected(qu, 0.002 * qu)
    return record


def cbr(bench: Bench) -> Record:
    record, units = Record("cbr_test"), bench.units
    lines = record.add_block(trials=False).series
    lines.read("penetration", units.length, PENETRATIONS_MM)
    standard_load = CBR_STANDARD_MPA * PISTON_AREA_MM2
    target = standard_load * bench.soil.uniform(0.05, 0.6)
    loads = [target * (penetration / CBR_PENETRATION_MM) ** 0.48 for penetration in PENETRATIONS_MM]
    loads = _read_loads(bench, record, lines, loads, ring_n=25)
    lines.derive("stress", units.stress, "{load}", KPA_PER_N_MM2 * units.force.size / PISTON_AREA_MM2)
    ratio = 100 * loads[PENETRATIONS_MM.index(CBR_PENETRATION_MM)] / standard_load
    record.results.read_one("cbr", PERCENT, ratio)
    record.expected["cbr_pct"] = Expected(ratio, 0.003 * ratio)
    return record


def direct_shear(bench: Bench) -> Record:
    record, units = Record("direct_shear"), bench.units
    cohesion, friction = bench.soil.uniform(8, 35), math.tan(math.radians(bench.soil.uniform(20, 36)))
    lowest = bench.design.choice([50, 100])
    normals: list[float] = [lowest, 2 * lowest, 4 * lowest]
    peaks = [cohesion + friction * normal + bench.soil.uniform(-1, 1) for normal in normals]
    if bench.choose("curves", "curves", "peak stresses") == "peak stresses":
        lines = record.add_block().series
        normals = lines.read("normal_stress", units.stress, normals)
        peaks = lines.read("peak_shear", units.stress, peaks)
    else:
        area = record.fields.read_one("width", units.length, bench.design.choice([60, 100])) ** 2
        to_kpa = KPA_PER_N_MM2 * units.force.size / units.length.size**2
        for index, peak in enumerate(peaks):
            block = record.add_block("specimen", index + 1, trials=False)
            normals[index] = block.fields.read_one("normal_stress", units.stress, normals[index])
            block.series.read("displacement", units.length, DISPLACEMENTS_MM)
            loads = [peak * area / KPA_PER_N_MM2 * _rise_and_fall(travel, 3) for travel in DISPLACEMENTS_MM]
            peaks[index] = KPA_PER_N_MM2 * max(block.series.read("shear_load", units.force, loads)) / area
            block.series.derive("shear_stress", units.stress, "{shear_load}/{width}^2", to_kpa)
    envelope = linear_regression(normals, peaks)
    angle = math.degrees(math.atan(envelope.slope))
    record.results.read_one("cohesion", units.stress, envelope.intercept)
    record.results.read_one("friction_angle", DEGREE, angle)
    record.expected["cohesion_kpa"] = Expected(envelope.intercept, 0.1)
    record.expected["friction_angle_deg"] = Expected(angle, 0.05)
    return record
