"""Messages name the sheet's own heading, cell and unit."""

import json

from tests.helpers import MASSES, save_workbook

TABLE = [
    ["Site 4"],
    [],
    ["Notes", "Sample", "Tin (kg)", "Tin + wet soil (kg)", "Tin + dry soil (kg)"],
    ["", "GOOD", 0.02, 0.15, 0.12],
    ["", "SWAPPED", 0.02, 0.12, 0.15],
    ["", "TEXT", 0.02, "lost", 0.12],
]
FORM = [
    ["Liquid limit"],
    ["Sample:", "F1"],
    [],
    ["Number of blows", 16, 21, 27, 34],
    ["Tin (g)", 10, 10, 10, 10],
    ["Tin + wet soil (g)", 24.4, 24.2, 42.0, 23.8],
    ["Tin + dry soil (g)", 20, 20, 20, 20],
]


def test_rejections_and_flags_point_to_their_cells(lab, capsys):
    (lab.folder / "day").mkdir()
    save_workbook(lab.folder / "day" / "book.xlsx", Moisture=TABLE, Cup=FORM)
    lab.run("day")
    rejections = {row[0]: row[1:] for row in lab.rows("SELECT sample_id, cell, column_name, reason FROM rejections")}
    assert rejections["TEXT"][:2] == ("D6", "Tin + wet soil (kg)")
    assert (
        "'Tin + wet soil (kg)' in cell D5 and 'Tin + dry soil (kg)' in cell E5 are swapped" in rejections["SWAPPED"][2]
    )
    for _ in range(2):
        lab.cli("flags", "--code", "flow_curve_scattered", "--format", "json")
        (flag,) = json.loads(capsys.readouterr().out)
        assert (flag["cells"], "The trial in column D" in flag["message"]) == ("B4:E7", True)
        assert "'Tin + wet soil (g)' in cell D6 would fit as 24 g in place of 42 g" in flag["message"]
        lab.cli("recompute")
        capsys.readouterr()


def test_a_row_with_no_id_casts_doubt_on_the_test_above_it(lab):
    summary = lab.run("day", water_content=f"{MASSES} / A,20,140,120 / ,20,142,120 / B,20,150,120 / C,20,150,121")
    assert (summary.rejections["row_number"].to_list(), lab.flags()) == ([3], {("A", "unread_input")})


def test_a_column_for_each_sample_is_not_named_after_the_first(lab):
    rejections = lab.run(
        "day", sieve="Percent passing,, / Sieve (mm),S1,S2 / 4.75,100,100 / 2,80,140 / 0.075,20,30"
    ).rejections
    assert [(row["sample_id"][:2], "S1" in row["column_name"]) for row in rejections.to_dicts()] == [("S2", False)]
