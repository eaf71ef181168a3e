"""Falling-head and constant-head permeability."""

import math
from statistics import fmean

from benchmarks.forms.model import Bench, Expected, Record
from benchmarks.forms.physics import circle_area, water_viscosity
from benchmarks.forms.units import CELSIUS, CM, CM3, CM_S, M_S, MINUTE, SECOND

RUNS = 3
MM_PER_M, MM3_PER_CM3 = 1000, 1000


def permeability(bench: Bench) -> Record:
    falling = bench.choose("falling head", "constant head") == "falling head"
    record = Record("falling_head" if falling else "constant_head")
    lines = record.add_block().series
    unit, time_unit = bench.design.choice([bench.units.length, CM]), bench.design.choice([SECOND, MINUTE])
    length = record.fields.read_one("length", unit, bench.soil.uniform(110, 130))
    area = circle_area(record.fields.read_one("diameter", unit, bench.design.choice([75, 101.6])))
    times = lines.read("elapsed", time_unit, bench.near(bench.soil.uniform(200, 900), 10, RUNS))
    if falling:
        standpipe = circle_area(record.fields.read_one("standpipe", unit, bench.design.choice([5, 8, 10])))
        starts = lines.read("initial_head", unit, [bench.design.choice([1000, 1200, 1500])] * RUNS)
        ends = lines.read("final_head", unit, bench.near(bench.soil.uniform(400, 700), 8, RUNS))
        flows = [standpipe * math.log(start / end) for start, end in zip(starts, ends, strict=True)]
        formula = "{standpipe}^2*{length}*LN({initial_head}/{final_head})/({diameter}^2*{elapsed})"
        to_mm = unit.size
    else:
        heads = lines.read("head", unit, [bench.soil.uniform(200, 600)] * RUNS)
        volumes = lines.read("volume", CM3, bench.near(bench.soil.uniform(300, 900), 8, RUNS))
        flows = [MM3_PER_CM3 * volume / head for volume, head in zip(volumes, heads, strict=True)]
        formula = "{volume}*{length}/(PI()*{diameter}^2/4*{head}*{elapsed})"
        to_mm = MM3_PER_CM3 / unit.size**2
    celsius = lines.read("temperature", CELSIUS, [bench.soil.uniform(17, 25)] * RUNS)[0]
    lines.derive("k", bench.design.choice([M_S, CM_S]), formula, to_mm / MM_PER_M / time_unit.size)

    k = fmean(flow * length / (area * time) / MM_PER_M for flow, time in zip(flows, times, strict=True))
    k20 = k * water_viscosity(celsius) / water_viscosity(20)
    record.expected["k20_m_s"] = Expected(k20, 0.005 * k20)
    return record
