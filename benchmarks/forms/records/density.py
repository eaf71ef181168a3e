"""Specific gravity, compaction and the sand cone."""

from statistics import fmean

from benchmarks.forms.model import Bench, Expected, Line, Record
from benchmarks.forms.physics import parabola_peak, water_density
from benchmarks.forms.records.moisture import weigh_tins
from benchmarks.forms.units import CELSIUS, FINE_GRAM, PERCENT, RATIO

TYPICAL_GS = 2.7
POINTS_FROM_OPTIMUM = (-4, -2, 0, 2, 4)


def specific_gravity(bench: Bench) -> Record:
    record = Record("specific_gravity")
    block, count = record.add_block(), bench.design.randint(2, 3)
    block.series.append(Line("flask", values=bench.soil.sample(range(1, 30), count)))
    solids = block.series.read("solids", FINE_GRAM, bench.near(55, 5, count))
    with_water = block.series.read("flask_water", FINE_GRAM, bench.near(bench.design.choice([350, 670]), 8, count))
    targets = bench.near(bench.soil.uniform(2.6, 2.78), 0.005, count)
    filled = [water + soil - soil / gs for water, soil, gs in zip(with_water, solids, targets, strict=True)]
    filled = block.series.read("flask_soil_water", FINE_GRAM, filled)
    celsius = block.series.read("temperature", CELSIUS, [bench.soil.uniform(18, 25)] * count)[0]
    block.series.derive("gs", RATIO, "{solids}/({solids}+{flask_water}-{flask_soil_water})")
    measured = [soil / (soil + water - both) for soil, water, both in zip(solids, with_water, filled, strict=True)]
    record.expected["gs_20"] = Expected(fmean(measured) * water_density(celsius) / water_density(20), 0.001)
    return record


def compaction(bench: Bench) -> Record:
    record, units = Record("compaction"), bench.units
    lines = record.add_block().series
    optimum = bench.soil.uniform(10, 20)
    maximum = TYPICAL_GS / (1 + TYPICAL_GS * optimum / bench.soil.uniform(72, 80))
    targets = [optimum + offset + bench.soil.uniform(-0.2, 0.2) for offset in POINTS_FROM_OPTIMUM]
    bulk = [(maximum - 0.006 * (w - optimum) ** 2) * (1 + w / 100) for w in targets]

    volume = record.fields.read_one("mould_volume", units.volume, bench.design.choice([944, 1000, 2124]))
    mould = bench.design.uniform(3800, 5200)
    if bench.choose("mould once", "mould for each point") == "mould once":
        mould = record.fields.read_one("mould", units.mass, mould)
    else:
        mould = lines.read("mould", units.mass, [mould] * len(targets))[0]
    filled = lines.read("mould_soil", units.mass, [mould + density * volume for density in bulk])
    lines.derive("wet_soil", units.mass, "{mould_soil}-{mould}")
    lines.derive("bulk_density", units.density, "{wet_soil}/{mould_volume}", units.mass.size / units.volume.size)
    if bench.choose("tins", "tins", "typed water contents") == "tins":
        measured = weigh_tins(bench, lines, targets, solids_g=150)
    else:
        measured = lines.read("w", PERCENT, targets)
    lines.derive("dry_density", units.density, "{bulk_density}/(1+{w}/100)")

    dry = [(mass - mould) / volume / (1 + w / 100) for mass, w in zip(filled, measured, strict=True)]
    optimum, maximum = parabola_peak(measured[1:4], dry[1:4])
    record.results.read_one("max_dry_density", units.density, maximum)
    record.results.read_one("optimum", PERCENT, optimum)
    # Any local fit is allowed, and they differ by this much.
    record.expected["max_dry_density_g_cm3"] = Expected(maximum, 0.004)
    record.expected["optimum_water_content_pct"] = Expected(optimum, 0.3)
    return record


def sand_cone(bench: Bench) -> Record:
    record, units = Record("sand_cone"), bench.units
    lines = record.add_block().series
    maximum, hole, w = bench.design.uniform(1.8, 2), bench.soil.uniform(2200, 2800), bench.soil.uniform(7, 10)
    sand = record.fields.read_one("sand_density", units.density, bench.design.uniform(1.35, 1.55))
    cone = record.fields.read_one("cone_sand", units.mass, bench.design.uniform(1500, 1700))
    before = lines.read_one("before", units.mass, bench.soil.uniform(7200, 7800))
    after = lines.read_one("after", units.mass, before - cone - hole * sand)
    sand_to_volume = units.mass.size / units.density.size
    lines.derive("hole_volume", units.volume, "({before}-{after}-{cone_sand})/{sand_density}", sand_to_volume)
    soil = lines.read_one("hole_soil", units.mass, hole * maximum * bench.soil.uniform(0.96, 1) * (1 + w / 100))
    lines.derive("bulk_density", units.density, "{hole_soil}/{hole_volume}", units.mass.size / units.volume.size)
    if bench.choose("tins", "typed water contents") == "tins":
        w = weigh_tins(bench, lines, [w], solids_g=400)[0]
    else:
        w = lines.read_one("w", PERCENT, w)
    lines.derive("dry_density", units.density, "{bulk_density}/(1+{w}/100)")
    maximum = lines.read_one("max_dry_density", units.density, maximum)
    lines.derive("relative_compaction", PERCENT, "100*{dry_density}/{max_dry_density}")

    dry = soil / ((before - after - cone) / sand) / (1 + w / 100)
    record.expected["field_dry_density_g_cm3"] = Expected(dry, 0.002)
    record.expected["relative_compaction_pct"] = Expected(100 * dry / maximum, 0.1)
    record.expected["max_dry_density_g_cm3"] = Expected(maximum, 0.002, required=False)
    record.expected["water_content_pct"] = Expected(w, 0.01, required=False)
    return record
