"""Sheets as labs keep them: each reads as the clean one does, or says why not."""

import datetime as dt

import pytest

from tests.helpers import MASSES, lines, read

TIN = {"sample_id": "A", "container_g": 20, "container_wet_g": 140, "container_dry_g": 120}
LIMITS = [
    {"sample_id": "A", "liquid_limit": 40, "plastic_limit": 20},
    {"sample_id": "B", "non_plastic": True},
]
SIEVES = [{"sample_id": "A", "sieve": size, "retained_g": mass} for size, mass in ((4.75, 10), (0.075, 80), (0, 10))]
TRIALS = [{"sample_id": "A", "blows": blows, "water_content_pct": w} for blows, w in ((15, 45), (24, 40), (35, 35))]


def of(tmp_path, text, name="sheet.csv", **ingest):
    (tmp_path / name).write_text(lines(text), encoding="utf-8")
    return read(tmp_path / name, **ingest)


@pytest.mark.parametrize(
    ("kind", "expected", "text"),
    [
        (
            "water_content",
            [TIN],
            "Moisture content / , / Sample No.,Tin (g),Tin + wet soil (g),Tin + dry soil (g) / A,20,140,120 / "
            "Checked by:,X",
        ),
        (
            "water_content",
            [TIN],
            "Water content / SAMPLE ID;Tare weight;Can + wet wt;Can + dry wt / ;g;kg;kg / A;20;0,14;0,12",
        ),
        (
            "water_content",
            [TIN],
            f"Water content / {MASSES} / ,g,g,g / A,۲۰,140 g,0.12 kg / Average,20,140,120",
        ),
        (
            "water_content",
            [TIN],
            "Moisture / Sample,Mass (g),, / ,container,wet + tin,dry + tin / A,20,140,120",
        ),
        ("water_content", [TIN], "Moisture / Sample:,A / Tin (g),20 / Tin + wet (g),140 / Tin + dry (g),120"),
        ("water_content", [TIN], f"Moisture / {MASSES},Mass of water (g),Wet soil (g) / A,20,140,120,20,120"),
        (
            "water_content",
            [TIN],
            "Moisture / Sample   Tin (g)   Tin + wet (g)   Tin + dry (g) / A   20   140   120",
        ),
        (
            "water_content",
            [TIN],
            "Moisture / Sample,Tin,Tin + wet,Tin + dry / Symbol,m1,m2,m3 / Unit,g,kg,kg / A,20,0.14,0.12",
        ),
        ("limits", LIMITS, "sample_id,liquid_limit,plastic_limit / A,40,20 / B,NP,NP"),
        ("limits", LIMITS, "Sample|LL (%)|PL|PI / A|40|20|20 / B|n/a|N/P|-"),
        ("limits", LIMITS, "Sample,A,B / LL,40,NP / PL,20,NP / Trial,1,2"),
        (
            "sieve",
            SIEVES,
            "Sample ID:,A / Sieve,Mass retained (g),% passing / No. 4,10,90 / #200,80,10 / pan,10,0 / Total,100,",
        ),
        ("sieve", SIEVES, "sample_id,Sieve No.,retained_g / A,4,10 / ,200,80 / ,Pan,10"),
        (
            "sieve",
            SIEVES,
            "sample_id,Sieve No.,Opening (mm),retained_g / A,4,4.76,10 / A,200,0.074,80 / A,Pan,-,10",
        ),
        ("sieve", SIEVES, "sample_id,#4 retained (g),75 µm retained (g),Pan retained (g) / A,10,80,10"),
        ("sieve", SIEVES, "Mass retained (g) / Sieve,A / 4.75,10 / 0.075,80 / pan,10"),
        (
            "liquid_limit",
            TRIALS,
            "Sample,A / Trial,1,2,3,Mean / No. of blows,15,24,35,25 / Moisture (%),45,40,35,40",
        ),
        (
            "liquid_limit",
            TRIALS,
            "sample_id,Blows 1,w 1 (%),Blows 2,w 2 (%),Blows 3,w 3 (%) / A,15,45,24,40,35,35",
        ),
        (
            "liquid_limit",
            TRIALS,
            'Tested by:,, / sample_id,blows,water_content_pct / A,15,45 / """",24,40 / ,35,35',
        ),
    ],
)
def test_layouts(tmp_path, kind, expected, text):
    assert of(tmp_path, text) == ({kind: expected}, [])


def test_stacked_forms_keep_their_own_fields(tmp_path):
    table = "Sieve (mm),Retained (g) / 2,10 / pan,90"
    readings, complaints = of(
        tmp_path, f"Sample:,A / {table} / , / Project:,Job B / Dry mass (g):,100 / Sample:,B / {table}"
    )
    assert complaints == []
    assert {(row["sample_id"], row.get("project"), row.get("dry_mass_g")) for row in readings["sieve"]} == {
        ("A", None, None),
        ("B", "Job B", 100),
    }


def test_both_limits_on_one_form(tmp_path):
    readings, _ = of(
        tmp_path,
        "Project,,Location,BH1 / Sample:,A / Liquid limit / Blows,15,24,35 / Moisture (%),45,40,35 / , / "
        "Plastic limit / Trial,1,2 / Moisture (%),20,21",
    )
    assert readings["liquid_limit"] == TRIALS
    assert [row["water_content_pct"] for row in readings["plastic_limit"]] == [20, 21]
    assert readings["samples"][0] == {"sample_id": "A", "location": "BH1"}


def test_a_summary_sheet_holds_several_kinds(tmp_path):
    readings, _ = of(
        tmp_path,
        "Sample,Depth (m),w (%),LL,PL,No. 4 passing (%),No. 200 passing (%) / 007,1.5,22,40,20,100,80 / "
        "1E5,3,9,,,90,10",
    )
    assert {kind: len(rows) for kind, rows in readings.items() if kind != "samples"} == {
        "water_content": 2,
        "gradation": 4,
        "limits": 1,
    }
    assert {row["sample_id"] for row in readings["samples"]} == {"007", "1E5"}


HYDROMETER = "Sample:,A / Hydrometer:,152H / Dry soil (g):,50 / Zero correction:,3 / Temperature (°F):,68"


@pytest.mark.parametrize(
    "table",
    [
        "Start time:,08:00 / Time,Reading / 08:01,40 / 8:30 AM,30 / 16:00,20 / 08:00,10",
        "Clock time,Reading / 22:00, / 22:01,40 / 22:30,30 / 06:00,20 / 22:00,10",
        "Elapsed time,Reading / 0:01:00,40 / 0:30:00,30 / 8:00:00,20 / 24:00:00,10",
    ],
)
def test_clock_times(tmp_path, table):
    readings, complaints = of(tmp_path, f"{HYDROMETER} / {table}")
    assert ([row["elapsed_min"] for row in readings["hydrometer"] if "reading" in row], complaints) == (
        [1, 30, 480, 1440],
        [],
    )


@pytest.mark.parametrize(
    ("text", "ingest"),
    [
        ("2026-03-04", {}),
        ("4 Mar 2026", {}),
        ("March 4th, 2026", {}),
        ("04.03.26", {"date_order": "dmy"}),
        ("3/4/2026", {"date_order": "mdy"}),
        ("46085", {}),
    ],
)
def test_dates(tmp_path, text, ingest):
    readings, _ = of(tmp_path, f'sample_id,plastic_limit,tested_on / A,20,"{text}"', **ingest)
    assert readings["limits"][0]["tested_on"] == dt.date(2026, 3, 4)


@pytest.mark.parametrize(
    ("cells", "separator", "ingest"),
    [
        (("1.234,5", "1.200"), ";", {}),
        (("1 234,5", "1 200"), ";", {}),
        (('"1,234.5"', '"1,200"'), ",", {}),
        (("1'234.5", "1200"), "\t", {}),
        (("1234,5", "1.200"), "\t", {"decimal": ","}),
    ],
)
def test_thousands(tmp_path, cells, separator, ingest):
    text = f"{MASSES.replace(',', separator)} / {separator.join(['A', '200', *cells])}"
    assert of(tmp_path, text, "water_content.csv", **ingest) == (
        {"water_content": [TIN | {"container_g": 200, "container_wet_g": 1234.5, "container_dry_g": 1200}]},
        [],
    )


@pytest.mark.parametrize(
    ("kind", "column", "expected", "text"),
    [
        (
            "liquid_limit",
            "penetration_mm",
            {16, 20},
            "Sample;A / ; / Liquid limit;1;2 / Penetration 1 (mm);15,8;19,9 / Penetration 2 (mm);16,2;20,1 / "
            "Tin + wet (g);24,4;24,8 / Tin + dry (g);20;20 / Tin (g);10;10",
        ),
        (
            "hydrometer",
            "reading",
            {1.025, 1.018},
            "Sample:;A / Hydrometer:;151H / Dry soil (g):;50,5 / Temperature (°C):;20 / Elapsed time;Reading / "
            "0:01:00;1,025 / 0:30:00;1,018",
        ),
        (
            "cbr",
            "final_swell_mm",
            {1.234},
            "Sample:;A / Height (mm):;116,4 / ; / Penetration (mm);Load (N) / 0;0 / 2,54;1334 / 5,08;1800 / ; / "
            "Swell / Time (h);Dial reading (mm) / 0;0 / 96;1,234",
        ),
        ("gradation", "passing_pct", {97.5, 67.875}, "Sample;Gravel;Sand;Fines / A;2,5;29,625;67,875"),
        (
            "pipette",
            "size_mm",
            {0.002},
            "Sample;soil_mass;clay_tare;clay_dry;blank;aliquot_ml / A;20;29;29,110;0,01;25",
        ),
        (
            "oedometer",
            "stress_kpa",
            {800, 1600},
            "Oedometer test / Sample,A / Ring height (mm),20 / Ring diameter (mm),75 / e0,1.1 / , / Settlement (mm) / "
            'Time (min),800 kPa,"1,600 kPa" / 1,0.1,0.5 / 4,0.2,0.6',
        ),
    ],
    ids=["mean penetration", "clock times", "swell", "gravel", "pipette draws", "pressures"],
)
def test_what_the_reader_works_out_keeps_to_the_sheets_decimal_mark(tmp_path, kind, column, expected, text):
    readings, complaints = of(tmp_path, text)
    assert ({row.get(column) for row in readings[kind]}, complaints) == (expected, [])


@pytest.mark.parametrize(
    "text",
    [
        "Sample,10-20 mm (g),5-10 mm (g),0.5-5 mm (g),<0.5 mm (g) / A,10,20,30,40",
        "Sample,20-10 mm (g),10-5 mm (g),5-0.5 mm (g),0-0.5 mm (g) / A,10,20,30,40",
        "Sample:,A / Sieve,Retained (g) / 10-20 mm,10 / 5-10 mm,20 / 500-5000 µm,30 / 0-500 µm,40",
        "Sample,10 mm (g),5 mm (g),No. 35 - 0.5 mm (g),Pan (g) / A,10,20,30,40",
    ],
)
def test_a_range_of_sizes_is_retained_on_its_finer_end(tmp_path, text):
    rows = of(tmp_path, text)[0]["sieve"]
    assert [(row["sieve"], row["retained_g"]) for row in rows] == [(10, 10), (5, 20), (0.5, 30), (0, 40)]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (f"{MASSES} / A,20,32,30", "water_content and plastic_limit alike"),
        (f"Moisture / {MASSES} / A,20,140,5,120", "runs past the last header"),
        (f'Moisture / {MASSES} / A,200,"1,400",1200', "could be 1.400 or 1400"),
        (f'Moisture / {MASSES},remarks / A,20,140,120,"wet / B,20,140,120,', "quotation mark"),
        (f"Moisture / {MASSES} / A,20,140 mm,120", "cannot be in mm"),
        (f"Moisture / {MASSES} / #REF!,20,140,120", "is no id"),
        ("sample_id,plastic_limit,tested_on / A,20,03/04/2026", "either way round"),
        ("sample_id,plastic_limit / A,20 / ,21 / B,22", "has no id"),
        ("sample_id,sieve,retained_g / A,4,10 / A,40,10 / A,100,10", "could be sieve No. 4"),
        ("sample_id,sieve,retained_g,wahsed_mass_g / A,2,10,100", "meant to be washed_mass_g"),
        ("sample_id,seive,retained_g / A,2,10", "Is 'seive' meant to be sieve?"),
        ("sample_id,No. 4,No. 200 / A,90,10", "do not say what they hold"),
        ("sample_id,diameter,height,deformation,load / A,38,76,1,50", "does not say its unit"),
        (
            "sample_id,diameter_mm,height_mm,Deformation x 10,load_n / A,38,76,10,50",
            "lacks deformation_mm",
        ),
        (
            "sample_id,cone_sand_g,sand_density_g_cm3,before_g,wet_soil_g,water_content_pct / A,1,1.5,9,3,10",
            "lacks after_g",
        ),
        ("Sample:,A / Blows,l5,24,35 / Moisture (%),4S.0,40,35", "not a number"),
        (f"{HYDROMETER} / Start:,09:00 / Time,Reading / 11:00,30 / 1:00,20", "Time runs backwards"),
        ("Sample:,A / Trial,1,2,3,4 / Blows,29,spilt,23,16 / Moisture (%),38,spilt,43.4,47", "not a number"),
        ("Sample:,A / Trial,1,,2,,3 / Blows,29,,spilt,,23 / Moisture (%),38,,spilt,,43.4", "not a number"),
        ("Sample:,A / Blows,29,void,void,16 / Moisture (%),38,void,void,47", "not a number"),
        ("Water content / Sample,S1,S2,S3,S4 / Water content (%),20.1,lost,27,24.2", "not a number"),
        ("Sample,S1,S2,S3 / Liquid limit,40,spilt,50 / Plastic limit,20,spilt,22", "not a number"),
        ("Plastic limit / Sample,A / , / Water content (%),20.1,spilt,20.5", "not a number"),
        ("Moisture / Sample:,A / Tin (g),20,x,20 / Tin + wet (g),80,x,88 / Tin + dry (g),70,x,70", "not a number"),
        ("name,price / tea,2", "No datasheet was found"),
    ],
)
def test_doubtful_sheets_name_the_cause(tmp_path, text, complaint):
    assert complaint in " ".join(of(tmp_path, text)[1])


def test_an_unknown_label_beside_a_reading_is_no_trial(tmp_path):
    form = "Moisture / Sample:,A / Tin (g),20,Zork,3 / Tin + wet (g),140 / Tin + dry (g),120"
    assert of(tmp_path, form) == ({"water_content": [TIN]}, [])


@pytest.mark.parametrize(
    ("text", "kind", "column", "values"),
    [
        (
            "Liquid limit / Sample,A / , / Test no.,1,1,2,2 / Penetration (mm),15,15.4,24,24.2 / w (%),42,42,50,50",
            "liquid_limit",
            "test_no",
            {None},
        ),
        (
            "Liquid limit / Sample,A / , / Test no.,1,,2, / Penetration (mm),15,15.4,24,24.2 / w (%),42,,50,",
            "liquid_limit",
            "water_content_pct",
            {42, 50},
        ),
        ("Номер пробы;Влажность природная, д.е. / A;0,24", "water_content", "water_content_pct", {24}),
        (
            "Proctor / Sample,A / Mould volume (ft3),1/30 / Mould mass (g),4210 / , / Mould + soil (g),w (%) / "
            "6006,8 / 6124,10 / 6100,12",
            "compaction",
            "mould_volume_cm3",
            {943.9},
        ),
        (
            "Unconfined / Sample,A / Diameter (mm),38 / Height (mm),76 / Dial gauge least count (in),0.001 / , / "
            "Deformation (div),Load (N) / 0,0 / 50,18 / 100,33",
            "unconfined_compression",
            "dial_mm_per_div",
            {0.0254},
        ),
    ],
)
def test_bench_usage(tmp_path, text, kind, column, values):
    readings, complaints = of(tmp_path, text)
    found = {row.get(column) and float(f"{row[column]:.4g}") for row in readings[kind]}
    assert (found, complaints) == (values, [])


def test_a_second_table_far_down_a_long_sheet(tmp_path):
    rows = " / ".join(f"S{number},20" for number in range(3500))
    readings, _ = of(tmp_path, f"Moisture / Sample,w (%) / {rows} / , / Plastic limit / Sample,w (%) / {rows}")
    assert {kind: len(found) for kind, found in readings.items()} == {
        "water_content": 3500,
        "plastic_limit": 3500,
    }


def test_a_labs_own_headers_units_and_form(tmp_path):
    mapping = {
        "headers": {
            "Проба": "sample_id",
            "Бюкс": "container",
            "Бюкс с влажным": "container_wet",
            "Бюкс с сухим": "container_dry_g",
            "Тара": "container_g",
        },
        "names": {"влажность": "water_content"},
        "units": {"mass": "kg"},
    }
    assert of(tmp_path, "Проба;Тара;Бюкс с влажным;Бюкс с сухим / A;20;0,14;120", "Влажность.csv", **mapping) == (
        {"water_content": [TIN]},
        [],
    )
    form = {
        "kind": "liquid_limit",
        "match": {"A1": "Form 7"},
        "cells": {"sample_id": "C1"},
        "ranges": {"blows": "B2:E2", "water_content_pct": "B3:E3"},
    }
    readings, _ = of(tmp_path, "Form 7,,A / x,15,24,35 / y,45,40,35 / Form 7,,B / x,25 / y,50", forms={"seven": form})
    assert readings == {"liquid_limit": [*TRIALS, {"sample_id": "B", "blows": 25, "water_content_pct": 50}]}
