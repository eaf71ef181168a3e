"""Synthetic forms and logger exports of the oedometer, triaxial and small tests, read with no settings."""

import datetime as dt
from itertools import groupby

import numpy as np
import pytest

import soillab
from benchmarks.soil_models import Clay, MohrCoulomb
from tests.helpers import Lab, printed

OEDOMETER = Clay().oedometer((50, 100, 200, 400)).select("stress_kpa", "elapsed_min", "settlement_mm").rows()
INCREMENTS = {stress: [row[1:] for row in rows] for stress, rows in groupby(OEDOMETER, lambda row: row[0])}
CU = (
    MohrCoulomb()
    .triaxial("CU", readings=13)
    .select("specimen", "cell_pressure_kpa", "deformation_mm", "load_n", "pore_pressure_kpa")
    .rows()
)
SPECIMENS = {cell: [row[2:] for row in rows] for cell, rows in groupby(CU, lambda row: row[1])}
MCV = list(zip((1, 2, 3, 4, 6, 8, 12, 16, 24, 32), (50, 58, 62, 65, 68, 70, 71, 71.5, 72, 72), strict=True))
CC, PHI = ("compression_index", 0.346), ("effective_friction_angle_deg", 26.9)


def labels(form):
    return printed("form_labels").filter(form=form).select("language", "labels").rows()


def in_each_language():
    for language, words in labels("oedometer"):
        title, sample, height, diameter, voids, stress, time, settlement = words.split("|")
        fields = [
            [title],
            [sample, f"O-{language}"],
            [f"{height} (mm)", 20],
            [f"{diameter} (mm)", 75],
            [voids, 1.1],
            [],
        ]
        yield f"O-{language}", CC, [*fields, [f"{stress} (kPa)", f"{time} (min)", f"{settlement} (mm)"], *OEDOMETER]
    for language, words in labels("triaxial"):
        title, sample, height, diameter, specimen, cell, travel, load, pore = words.split("|")
        fields = [[title], [sample, f"T-{language}"], [f"{height} (mm)", 100], [f"{diameter} (mm)", 50], []]
        yield (
            f"T-{language}",
            PHI,
            [*fields, [specimen, f"{cell} (kPa)", f"{travel} (mm)", f"{load} (N)", f"{pore} (kPa)"], *CU],
        )
    for language, words in labels("small"):
        sample, empty, dry, ash, diameter, height, torque, title, soil, waxed, sunk = words.split("|")
        name = f"L-{language}"
        yield name, ("organic_pct", 4), [[sample, f"{empty} (g)", f"{dry} (g)", f"{ash} (g)"], [name, 20, 70, 68]]
        name = f"V-{language}"
        yield (
            name,
            ("vane_su_kpa", 20),
            [[sample, f"{diameter} (mm)", f"{height} (mm)", f"{torque} (N·m)"], [name, 20, 40, 0.586]],
        )
        name = f"B-{language}"
        yield (
            name,
            ("bulk_density_g_cm3", 2.031),
            [[title], [sample, name], [f"{soil} (g)", 520], [f"{waxed} (g)", 545], [f"{sunk} (g)", 262]],
        )


def ring(name):
    return [
        ["Oedometer test"],
        ["Sample", name],
        ["Ring height (mm)", 20],
        ["Ring diameter (mm)", 75],
        ["Mass of ring (g)", 100],
        ["Ring + dry soil (g)", 213.4],
        ["Gs", 2.7],
        [],
    ]


def oedometer_forms():
    times = [time for time, _ in INCREMENTS[50]]
    across = [
        [time, round(time**0.5, 2), *(round(10 - rows[at][1], 3) for rows in INCREMENTS.values())]
        for at, time in enumerate(times)
    ]
    headers = ["Elapsed time (min)", "√t", *(f"{stress:g} kPa" for stress in INCREMENTS)]
    yield "ACROSS1", CC, [*ring("ACROSS1"), ["Dial readings (mm)"], headers, *across]
    headers = ["Elapsed time (min)", "√t", *(f"Dial at {stress:g} kPa (mm)" for stress in INCREMENTS)]
    yield "LABELLED1", CC, [*ring("LABELLED1"), headers, *across]
    over = [["Pressure (kPa)", None, *INCREMENTS], ["Time (min)", "Root time", *["Dial (mm)"] * 4]]
    yield "OVER1", CC, [*ring("OVER1"), *over, *across]
    blocks = [
        row
        for stress, rows in INCREMENTS.items()
        for row in (["Pressure (kPa)", stress], ["Time (min)", "Settlement (mm)"], *rows, [])
    ]
    yield "BLOCKS1", CC, [*ring("BLOCKS1"), *blocks]
    ends = [[stress / 95.76, round((10 - rows[-1][1]) / 0.00254)] for stress, rows in INCREMENTS.items()]
    yield "US1", CC, [*ring("US1"), ["Pressure (tsf)", "Final dial reading (0.0001 in)"], [0, 3937], *ends]
    voids = [[stress, round(1.1 - rows[-1][1] * 0.105, 3)] for stress, rows in INCREMENTS.items()]
    yield (
        "CURVE1",
        CC,
        [["Consolidation"], ["Sample", "CURVE1"], ["e0", 1.1], [], ["Effective stress (kPa)", "Void ratio"], *voids],
    )

    logged = Clay().oedometer((50, 100, 200, 400), np.append(np.arange(0, 10, 0.1), np.arange(10, 1440, 10)))
    rows = list(logged.select("stress_kpa", "elapsed_min", "settlement_mm").iter_rows())
    stage = {stress: number for number, stress in enumerate(INCREMENTS)}
    headers = [
        "Stage Number",
        "Time since start of test (s)",
        "Time since start of stage (s)",
        "Axial Stress (kPa)",
        "Axial Displacement (mm)",
    ]
    body = [
        [stage[stress] + 1, 60 * (time + 1440 * stage[stress]), 60 * time, stress + at % 3 / 10, mm]
        for at, (stress, time, mm) in enumerate(rows)
    ]
    yield "LOGGED1", CC, [*ring("LOGGED1"), headers, *body]
    start = dt.datetime(2026, 3, 2, 9, 30)
    body = [
        [str(start + dt.timedelta(days=stage[stress], seconds=round(60 * time))), stress, mm]
        for stress, time, mm in rows
    ]
    yield "STAMPED1", CC, [*ring("STAMPED1"), ["Date and time", "Vertical stress (kPa)", "LVDT (mm)"], *body]


def cell(name, title="CU triaxial"):
    return [
        [title],
        ["Sample", name],
        ["Initial diameter (mm)", 50],
        ["Initial height (mm)", 100],
        ["Back pressure (kPa)", 300],
        [],
    ]


def triaxial_forms():
    headers = ["Deformation (mm)", "Load (N)", "Pore pressure (kPa)"]
    blocks = [
        row for pressure, rows in SPECIMENS.items() for row in (["Cell pressure (kPa)", pressure], headers, *rows, [])
    ]
    yield "STACKED1", PHI, [*cell("STACKED1"), *blocks]
    names = [text for number in (1, 2, 3) for text in (f"Specimen {number}", None, None)]
    pressures = [text for pressure in SPECIMENS for text in ("Cell pressure (kPa)", pressure, None)]
    body = [[value for row in rows for value in row] for rows in zip(*SPECIMENS.values(), strict=True)]
    yield "BESIDE1", PHI, [*cell("BESIDE1"), pressures, [], names, headers * 3, *body]
    body = [[pressure, mm, load, round(pore - 300, 1)] for _, pressure, mm, load, pore in CU]
    yield (
        "EXCESS1",
        PHI,
        [*cell("EXCESS1"), ["σ3 (kPa)", "Axial deformation (mm)", "Load (N)", "Excess pore pressure (kPa)"], *body],
    )
    headers = [
        "Specimen",
        "Time since start of stage (s)",
        "Radial Pressure (kPa)",
        "Back Pressure (kPa)",
        "Load Cell (kN)",
        "Pore Pressure (kPa)",
        "Axial Displacement (mm)",
        "Axial Strain (%)",
        "Eff. Cambridge p' (kPa)",
    ]
    body = [
        [name, 60 * mm, pressure + at % 3 / 5, 300 + at % 2 / 5, load / 1000, pore, mm, mm, 77]
        for at, (name, pressure, mm, load, pore) in enumerate(CU)
    ]
    yield "EXPORT1", PHI, [*cell("EXPORT1")[:4], [], headers, *body]
    body = [
        [rows[0][0], *(value for row in rows for value in row[1:])] for rows in zip(*SPECIMENS.values(), strict=True)
    ]
    headers = [
        f"{name} at {pressure:g} kPa ({unit})"
        for pressure in SPECIMENS
        for name, unit in (("Load", "N"), ("PWP", "kPa"))
    ]
    yield "HEADED1", PHI, [*cell("HEADED1"), ["Deformation (mm)", *headers], *body]
    points = [
        ["Specimen", 1, 2, 3],
        ["Cell pressure (kPa)", 100, 200, 400],
        ["Deviator stress at failure (kPa)", 118, 120, 125],
        ["Strain at failure (%)", 8, 9, 11],
        ["Undrained shear strength (kPa)", 59, 60, 62.5],
    ]
    yield "QUICK1", ("triaxial_su_kpa", 60.5), [["Quick undrained triaxial"], ["Sample", "QUICK1"], [], *points]


def small_forms():
    changes = [
        [blows, depth, next((later - depth for more, later in MCV if more == 4 * blows), None)] for blows, depth in MCV
    ]
    headers = ["Number of blows", "Penetration (mm)", "Change in penetration (mm)"]
    yield (
        "M1",
        ("mcv", 7.1),
        [["Moisture condition value"], ["Sample", "M1"], ["Moisture content (%)", 21], [], headers, *changes],
    )
    spring = [
        ["Laboratory vane"],
        ["Sample", "SPRING1"],
        ["Vane width (mm)", 12.7],
        ["Vane length (mm)", 12.7],
        ["Spring factor (Nmm/deg)", 1.85],
        [],
    ]
    trials = [["Test", 1, 2], ["Peak spring deflection (deg)", 62, 66], ["Remoulded spring deflection (deg)", 15, 17]]
    yield "SPRING1", ("sensitivity", 4), [*spring, *trials]
    tins = [
        ["Crucible (g)", 20, 21],
        ["Crucible + wet soil (g)", 80, 81],
        ["Crucible + dry soil (g)", 70, 71],
        ["Crucible + ash (g)", 68, 69],
    ]
    yield (
        "ASH1",
        ("organic_pct + water_content_pct", 24),
        [["Moisture and organic content"], ["Sample", "ASH1"], [], *tins],
    )
    linear = [["Length (mm)", 76], ["Diameter (mm)", 38], ["Mass of specimen (g)", 172.4], ["Moisture content (%)", 25]]
    yield (
        "LINEAR1",
        ("dry_density_g_cm3", 1.6),
        [["Bulk density by linear measurement"], ["Sample", "LINEAR1"], [], *linear],
    )
    summary = [
        ["Sample", "Moisture content (%)", "LL", "PL", "Bulk density (Mg/m3)", "MCV"],
        *([f"ROW{at}", 20, 40, 20, 2.04, 9] for at in range(3)),
    ]
    yield "ROW1", ("water_content_pct + dry_density_g_cm3 + mcv", 30.7), summary


FORMS = {
    name: (result, rows)
    for forms in (in_each_language, oedometer_forms, triaxial_forms, small_forms)
    for name, result, rows in forms()
}


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    """What was found wrong with each worksheet, and each sample's results and cv."""
    lab = Lab(tmp_path_factory.mktemp("forms"))
    lab.run_workbook("day", **{name: rows for name, (_, rows) in FORMS.items()})
    problems = lab.rows(
        "SELECT sheet, reason FROM rejections UNION ALL "
        "SELECT sheet, message FROM flags WHERE severity <> 'info' AND code NOT IN ('copied_readings', 'outlier')"
    )
    results = ", ".join(
        f'{result} AS "{result}"' for result in dict.fromkeys(result for (result, _), _ in FORMS.values())
    )
    samples = soillab.query(f"SELECT sample_id, {results} FROM sample_summary", lab.db)
    rates = lab.rows("SELECT sample_id, median(cv_root_m2_yr) FROM oedometer_increments GROUP BY 1")
    return problems, {row["sample_id"]: row for row in samples.to_dicts()}, dict(rates)


@pytest.mark.parametrize("name", FORMS)
def test_a_form_gives_its_result_and_no_warning(day, name):
    (problems, samples, rates), ((result, value), _) = day, FORMS[name]
    assert [text for sheet, text in problems if sheet == name] == []
    assert samples[name][result] == pytest.approx(value, rel=0.01)
    if name in rates and name not in ("US1", "CURVE1"):
        assert rates[name] == pytest.approx(2, rel=0.1)
