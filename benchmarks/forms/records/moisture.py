"""Tests that are read from moisture tins: water content and the Atterberg limits."""

import math
from collections.abc import Sequence
from random import Random
from statistics import fmean, linear_regression

from benchmarks.forms.model import Bench, Expected, Line, Lines, Record
from benchmarks.forms.units import FINE_GRAM, MM, NO_UNIT, PERCENT, RATIO, WHOLE_PERCENT

STANDARD_BLOWS, STANDARD_PENETRATION_MM = 25, 20


def weigh_tins(bench: Bench, lines: Lines, water_contents: Sequence[float], solids_g: float) -> list[float]:
    """Add the three weighings of each tin, and return the water contents that they give."""
    count = len(water_contents)
    tares, solids = bench.near(15 + solids_g / 5, 2, count), bench.near(solids_g, solids_g / 8, count)
    masses = {
        "tare": tares,
        "wet": [tare + soil * (1 + w / 100) for tare, soil, w in zip(tares, solids, water_contents, strict=True)],
        "dry": [tare + soil for tare, soil in zip(tares, solids, strict=True)],
    }
    marks = bench.soil.sample(range(1, 300), count)
    same_in_every_block = Random(f"tins {bench.design_seed}")
    lettered = same_in_every_block.random() < 0.5
    lines.append(Line("tin", values=[f"K{mark}" if lettered else mark for mark in marks]))
    for key in same_in_every_block.choice([("tare", "wet", "dry"), ("wet", "dry", "tare")]):
        masses[key] = lines.read(key, FINE_GRAM, masses[key])
    if same_in_every_block.random() < 0.7:
        lines.derive("water", FINE_GRAM, "{wet}-{dry}")
        lines.derive("solids", FINE_GRAM, "{dry}-{tare}")
    lines.derive("w", PERCENT, "100*({wet}-{dry})/({dry}-{tare})")
    weighings = zip(masses["tare"], masses["wet"], masses["dry"], strict=True)
    return [100 * (wet - dry) / (dry - tare) for tare, wet, dry in weighings]


def water_content(bench: Bench) -> Record:
    record = Record("water_content")
    _add_water_content(bench, record, bench.soil.uniform(6, 45), title="")
    return record


def limits(bench: Bench) -> Record:
    tests = bench.choose("LL", "PL", "LL + PL", "LL + PL", "LL + PL", "LL + PL + w", "LL + PL + w")
    record = Record({"LL": "liquid_limit", "PL": "plastic_limit"}.get(tests, "limits"))
    liquid = bench.soil.uniform(30, 70)
    plastic = liquid - bench.soil.uniform(0.55, 0.85) * (liquid - 15)
    if "LL" in tests:
        _add_liquid_limit(bench, record, liquid)
    if "PL" in tests:
        _add_plastic_limit(bench, record, plastic)
    if "LL + PL" in tests:
        index = record.expected["liquid_limit"].value - record.expected["plastic_limit"].value
        record.expected["plasticity_index"] = Expected(index, 0)
        record.results.derive("plasticity_index", WHOLE_PERCENT, "ROUND({liquid_limit},0)-ROUND({plastic_limit},0)")
    if "w" in tests:
        _add_water_content(bench, record, plastic + bench.soil.uniform(0.2, 0.6) * (liquid - plastic), "natural_water")
    return record


def _add_water_content(bench: Bench, record: Record, target: float, title: str) -> None:
    block = record.add_block(title)
    measured = weigh_tins(bench, block.series, bench.near(target, 0.15, bench.design.randint(2, 3)), solids_g=80)
    block.results.derive("mean_w", PERCENT, "AVERAGE({w})")
    record.expected["water_content_pct"] = Expected(fmean(measured), 0.01)


def _add_liquid_limit(bench: Bench, record: Record, target: float) -> None:
    block = record.add_block("liquid_limit")
    if bench.choose("cup", "cup", "cone") == "cup":
        counts = [middle + bench.soil.randint(-1, 1) for middle in (33, 28, 22, 17)]
        positions = [math.log10(blows) for blows in block.series.read("blows", NO_UNIT, counts)]
        standard, slope = math.log10(STANDARD_BLOWS), -0.28 * target
        block.series.derive("log_blows", RATIO, "LOG10({blows})")
        formula = f"FORECAST(LOG10({STANDARD_BLOWS}),{{w}},{{log_blows}})"
    else:
        depths = [round(middle + bench.soil.uniform(-0.6, 0.6), 1) for middle in (16, 18.5, 21.5, 24)]
        positions = block.series.read("cone", MM, depths)
        standard, slope = STANDARD_PENETRATION_MM, 0.015 * target
        formula = f"FORECAST({STANDARD_PENETRATION_MM},{{w}},{{cone}})"
    on_line = [target + slope * (position - standard) + bench.soil.uniform(-0.1, 0.1) for position in positions]
    fit = linear_regression(positions, weigh_tins(bench, block.series, on_line, solids_g=16))
    limit = fit.intercept + fit.slope * standard
    block.results.derive("liquid_limit", PERCENT, formula)
    record.expected["liquid_limit_unrounded"] = Expected(limit, 0.01)
    record.expected["liquid_limit"] = Expected(_whole(limit), 0)


def _add_plastic_limit(bench: Bench, record: Record, target: float) -> None:
    block = record.add_block("plastic_limit")
    measured = weigh_tins(bench, block.series, bench.near(target, 0.3, bench.design.randint(2, 3)), solids_g=7)
    block.results.derive("plastic_limit", PERCENT, "AVERAGE({w})")
    record.expected["plastic_limit"] = Expected(_whole(fmean(measured)), 0)


def _whole(value: float) -> int:
    return math.floor(round(value, 9) + 0.5)
