"""Whose readings they are, where the sheet has no plain id, or one id for several samples."""

import pytest

TINS = "Tin (g),Tin + wet (g),Tin + dry (g)"
FORM = "Can (g),20 / Can + wet (g),{} / Can + dry (g),120"


def test_a_hole_and_a_depth_are_an_id(lab):
    lab.run("day", moisture=f"Borehole,Depth (m),{TINS} / BH1,1.5,20,140,120 / BH1,3,20,150,120")
    assert lab.results("location", "depth_m") == [("BH1 1.5", "BH1", 1.5), ("BH1 3", "BH1", 3)]
    assert lab.flags() == set()


@pytest.mark.parametrize("column", ["Plot", "Week", "Crop"])
def test_whatever_tells_rows_apart_keeps_them_apart(lab, column):
    values = ("oats", "rye") if column == "Crop" else (1, 2)
    rows = " / ".join(f"{site},{value},0-10,20,140,120" for site in "AB" for value in values)
    lab.run("day", moisture=f"Site,{column},Depth (cm),{TINS} / {rows}")
    assert len(lab.results("water_content_pct")) == 4


@pytest.mark.parametrize(("name", "title"), [("TP7 moisture", "Moisture content"), ("sheet", "Moisture content - TP7")])
def test_an_id_from_a_name_or_a_title_is_marked(lab, name, title):
    lab.run("day", **{name: f"{title} / {FORM.format(140)}"})
    assert (lab.results("water_content_pct"), lab.flags()) == ([("TP7", 20)], {("TP7", "id_assumed")})


def test_a_column_headed_id_is_no_assumption(lab):
    lab.run("day", moisture=f"ID,Location,{TINS} / 1,BH1,20,140,120 / 2,BH1,20,150,120")
    assert (lab.results("water_content_pct"), lab.flags()) == ([("1", 20), ("2", 30)], set())


def test_an_assumed_id_never_supersedes_another_files_test(lab):
    lab.run("monday", moisture=FORM.format(140))
    assert lab.run("tuesday", moisture=FORM.format(150)).exit_status == 3
    assert lab.results("water_content_pct") == [("moisture", 20)]
    lab.run("monday", moisture=FORM.format(145))  # its own file may correct it
    assert lab.results("water_content_pct") == [("moisture", 25)]


@pytest.mark.parametrize("batches", [("day", "day"), ("monday", "tuesday")])
def test_s1_of_two_borings_is_two_samples(lab, batches):
    for batch, (boring, wet) in zip(batches, (("B-1", 140), ("B-2", 150)), strict=True):
        lab.write(batch, **{f"moisture {boring}": f"Boring,Sample,{TINS} / {boring},S-1,20,{wet},120"})
    for batch in dict.fromkeys(batches):
        lab.run(batch)
    lab.run("later", limits="Boring,Sample,LL,PL / B-2,S-1,40,20")
    found = {row[1:] for row in lab.results("location", "water_content_pct", "liquid_limit")}
    assert found == {("B-1", 20, None), ("B-2", 30, 40)}


def test_a_column_that_is_only_taken_for_the_id_does_not_join_rows_with_their_own_numbers(lab):
    lab.run("day", textura="ponto;trat;areia;silte;argila / 1;PD;31;12;57 / 2;PC;62;11;27 / 3;PD;74;13;13")
    assert lab.results("usda_clay_pct") == [("PC 2", 27), ("PD 1", 57), ("PD 3", 13)]


def test_layers_and_zones_tell_samples_apart_and_a_hole_is_written_once(lab):
    lab.run(
        "day",
        moisture="Plot,Layer,Water content (%) / P,0-10,20 / P,10-20,30",
        grains="transect,zone,2mm,1mm,500um,pan / T1,dune,0,20,50,40 / T1,berm,10,40,50,20",
        summary="Boring,Depth (m),LL,PL / B1,1,40,20 / ,2,45,20",
    )
    places = [("B1 1", "B1"), ("B1 2", "B1"), ("P 0-10", "P"), ("P 10-20", "P"), ("T1 berm", "T1"), ("T1 dune", "T1")]
    assert lab.results("location") == places
