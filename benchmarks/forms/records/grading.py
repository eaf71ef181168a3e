"""Sieve and hydrometer analyses."""

import math
from itertools import accumulate

from benchmarks.forms.model import Bench, Expected, Line, Lines, Record
from benchmarks.forms.physics import log_interpolate, water_density, water_viscosity
from benchmarks.forms.units import CELSIUS, FINE_GRAM, GRAM, MINUTE, NO_UNIT, OPENING_MM, PERCENT, Unit

ASTM_SIEVES = {
    37.5: '1 1/2"',
    25: '1"',
    19: '3/4"',
    9.5: '3/8"',
    4.75: "No. 4",
    2: "No. 10",
    0.85: "No. 20",
    0.425: "No. 40",
    0.25: "No. 60",
    0.15: "No. 100",
    0.075: "No. 200",
}
ISO_SIEVES = (31.5, 16, 8, 4, 2, 1, 0.5, 0.25, 0.125, 0.063)
GRAVEL_MM, FINES_MM, CLAY_MM = 4.75, 0.075, 0.002
HYDROMETER_MINUTES = (0.5, 1, 2, 5, 15, 30, 60, 250, 1440)
TEMPERATURE_CORRECTION_152H = {18: -0.5, 19: -0.3, 20: 0.0, 21: 0.2, 22: 0.4, 23: 0.7, 24: 1.0}


def sieve(bench: Bench) -> Record:
    record = Record("sieve_analysis")
    lines = record.add_block(trials=False).series
    gravelly = bench.choose("gravel", "sand") == "gravel"
    stack = ASTM_SIEVES if bench.uses_astm_sieves else ISO_SIEVES
    sizes = [size for size in stack if gravelly or size < 10]
    entry = bench.choose("retained", "retained", "retained", "cumulative", "percent retained", "percent passing")
    weighed = entry in ("retained", "cumulative")
    preparation = bench.choose("unwashed", "washed", "moist mass") if weighed else "unwashed"
    _name_sieves(bench, lines, sizes, with_pan=entry != "percent passing")

    fines = bench.soil.uniform(1, 4) if preparation == "unwashed" else bench.soil.uniform(14, 35)
    weights = [0, *bench.near(1, 0.7, len(sizes) - 1)]
    shares = [(100 - fines) * weight / sum(weights) for weight in weights]
    if entry == "percent passing":
        passing = lines.read("passing", PERCENT, [100 - coarser for coarser in accumulate(shares)])
    elif entry == "percent retained":
        shares = [round(share, 1) for share in shares]
        shares = lines.read("retained_pct", PERCENT, [*shares, 100 - sum(shares)])
        lines.derive("passing", PERCENT, "100-SUM({retained_pct:so far})")
        passing = [100 - coarser for coarser in accumulate(shares[:-1])]
    else:
        unit, mass = (bench.units.mass, 15000) if gravelly else (GRAM, 600)
        passing = _weigh_sieves(bench, record, shares, unit, mass, entry, preparation)

    finer_than_gravel, fines = (log_interpolate(sizes, passing, size) for size in (GRAVEL_MM, FINES_MM))
    record.expected["gravel_pct"] = Expected(100 - finer_than_gravel, 0.05)
    record.expected["sand_pct"] = Expected(finer_than_gravel - fines, 0.05)
    record.expected["fines_pct"] = Expected(fines, 0.05)
    record.expected["passing_2mm_pct"] = Expected(passing[sizes.index(2)], 0.05)
    return record


def _name_sieves(bench: Bench, lines: Lines, sizes: list[float], with_pan: bool) -> None:
    pan = ["{pan}"] if with_pan else []
    astm_namings = ("sieve names", "sieve names and mm", "bare inches and numbers") if bench.uses_astm_sieves else ()
    naming = bench.choose("mm", "mm", "mm and µm", *astm_namings)
    if naming == "mm":
        lines.append(Line("opening", OPENING_MM, [*sizes, *pan], preprinted=True))
        return
    if naming == "mm and µm":
        names = [f"{size:g} mm" if size >= 1 else f"{1000 * size:g} µm" for size in sizes]
    elif naming == "bare inches and numbers":
        names = [ASTM_SIEVES[size].removeprefix("No. ").removesuffix('"') for size in sizes]
    else:
        names = [ASTM_SIEVES[size].replace("No. ", "{sieve_number}") for size in sizes]
    lines.append(Line("sieve", NO_UNIT, [*names, *pan], preprinted=True))
    if naming == "sieve names and mm":
        lines.append(Line("opening", OPENING_MM, sizes, preprinted=True))


def _weigh_sieves(
    bench: Bench, record: Record, shares: list[float], unit: Unit, about_g: float, entry: str, preparation: str
) -> list[float]:
    """Add the specimen's masses and each sieve's, and return the percent passing."""
    lines, mass = record.blocks[0].series, about_g * bench.soil.uniform(0.85, 1.15)
    if preparation == "moist mass":
        moist = record.fields.read_one("moist_mass", unit, mass)
        w = record.fields.read_one("w", PERCENT, bench.soil.uniform(4, 14))
        record.fields.derive("dry_mass", unit, "{moist_mass}/(1+{w}/100)")
        record.expected["water_content_pct"] = Expected(w, 0.01, required=False)
        total = moist / (1 + w / 100)
    else:
        total = record.fields.read_one("dry_mass", unit, mass)
    pan_share = 100 - sum(shares) if preparation == "unwashed" else bench.soil.uniform(0.2, 0.8)
    masses = [total * share / 100 for share in (*shares, pan_share)]
    if preparation != "unwashed":
        record.fields.read_one("washed_mass", unit, sum(masses) * bench.soil.uniform(1, 1.001))
    if entry == "cumulative":
        cumulative = lines.read("cumulative", unit, list(accumulate(masses)))
        lines.derive("cumulative_pct", PERCENT, "100*{cumulative}/{dry_mass}")
    else:
        cumulative = list(accumulate(lines.read("retained", unit, masses)))
        lines.derive("retained_pct", PERCENT, "100*{retained}/{dry_mass}")
        lines.derive("cumulative_pct", PERCENT, "SUM({retained_pct:so far})")
    lines.derive("passing", PERCENT, "100-{cumulative_pct}")
    divisor = cumulative[-1] if preparation == "unwashed" else total
    return [100 - 100 * coarser / divisor for coarser in cumulative[:-1]]


def hydrometer(bench: Bench) -> Record:
    record = Record("hydrometer_analysis")
    record.fields.append(Line("hydrometer", values=["152H"]))
    mass = record.fields.read_one("solids", FINE_GRAM, bench.soil.uniform(48, 52))
    gs = record.fields.read_one("gs", NO_UNIT, round(bench.soil.uniform(2.62, 2.76), 2))
    zero = record.fields.read_one("zero_correction", NO_UNIT, bench.soil.choice([4, 5, 6]))
    meniscus = record.fields.read_one("meniscus", NO_UNIT, bench.soil.choice([0.5, 1]))
    record.expected["gs_20"] = Expected(gs, 0.01, required=False)

    lines, count = record.add_block(trials=False).series, len(HYDROMETER_MINUTES)
    first, last = bench.soil.uniform(36, 42), bench.soil.uniform(12, 20)
    lines.read("elapsed", MINUTE, [60 * minutes for minutes in HYDROMETER_MINUTES])
    falling = [round(2 * (first + (last - first) * step / (count - 1))) / 2 for step in range(count)]
    readings = lines.read("reading", NO_UNIT, falling)
    celsius = bench.soil.choice(list(TEMPERATURE_CORRECTION_152H))
    lines.read("temperature", CELSIUS, [celsius] * count)
    correction, gs_factor = TEMPERATURE_CORRECTION_152H[celsius], 1.65 * gs / (2.65 * (gs - 1))
    lines.derive("finer", PERCENT, f"({{reading}}-{{zero_correction}}{correction:+})*{100 * gs_factor:.2f}/{{solids}}")

    stokes = math.sqrt(30 * water_viscosity(celsius) / (980 * (gs - water_density(celsius))))
    depths = [_depth_152h_cm(reading + meniscus) for reading in readings]
    sizes = [stokes * math.sqrt(depth / minutes) for depth, minutes in zip(depths, HYDROMETER_MINUTES, strict=True)]
    finer = [100 * gs_factor * (reading - zero + correction) / mass for reading in readings]
    record.expected["usda_clay_pct"] = Expected(log_interpolate(sizes, finer, CLAY_MM), 0.1)
    return record


def _depth_152h_cm(reading: float) -> float:
    """ASTM D422: L = L1 + (L2 − Vb/A)/2, with L1 from 10.5 cm at 0 to 2.3 cm at 50."""
    return 10.5 - (10.5 - 2.3) * reading / 50 + (14 - 67 / 27.8) / 2
