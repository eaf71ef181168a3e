from pytest import approx

from tests.helpers import Calculated, flagged, table
from tests.transforms.earthworks_sheets import HEAD, RHO, curve

FIELD = "sample_id,initial_volume_cm3,final_volume_cm3,wet_soil_g,water_content_pct"


def test_the_reference_of_a_field_test():
    holes = {
        "PLAIN": "A,,,,,",
        "LABS": "STONY,,,,,",
        "OWN": "STONY,,,10,2.6,",
        "NONE": "STONY,,,0,,",
        "GIVEN": ",,1.75,,,95",
        "WHICH": "TWO,,,,,",
        "SECOND": "TWO,2,,,,",
        "LATER": "B,,,,,",
        "SELF": "SELF,,,,,",
    }
    found = Calculated(
        compaction=" / ".join(
            [
                HEAD,
                curve("A"),
                curve("STONY", oversize="20,2.6,2"),
                curve("TWO"),
                curve("TWO", 1.8, 2, "modified", gs=2.8),
            ]
        ),
        rubber_balloon=(
            f"{FIELD},compaction_sample_id,compaction_test_no,max_dry_density_g_cm3,oversize_pct,oversize_gs,"
            "required_compaction_pct / "
        )
        + " / ".join(f"{name},150,1650,2772,12,{rest}" for name, rest in holes.items()),
    )

    def corrected(share):
        return 1 / ((1 - share) / 1.7 + share / (2.6 * RHO))

    expected = {
        "PLAIN": 1.7,
        "LABS": corrected(0.2),
        "OWN": corrected(0.1),
        "NONE": 1.7,
        "GIVEN": 1.75,
        "SECOND": 1.8,
    }
    assert {name: found[name]["relative_compaction_pct"] for name in expected} == approx(
        {name: 165 / top for name, top in expected.items()}
    )
    assert found["PLAIN"]["moisture_offset_pct"] == approx(-3)
    assert (found["GIVEN"]["compaction_verdict"], found.codes("GIVEN")) == (
        "fail",
        {"compaction_below_required"},
    )
    assert (found.codes("WHICH"), found.codes("LATER")) == ({"reference_ambiguous"}, {"reference_missing"})
    assert "names itself" in found.reason("SELF")


def test_holes_and_relative_density():
    found = Calculated(
        samples="sample_id,gs / CONE,2.65",
        sand_cone="sample_id,sand_density_g_cm3,cone_before_g,cone_after_g,before_kg,after_kg,wet_soil_g,water_content_pct,"
        "max_particle_mm"
        " / CONE,1.5,6000,4500,6,3,1760,10,12.5 / EMPTY,1.5,6000,4500,6,4.6,1760,10,",
        water_replacement="sample_id,water_kg,temperature_c,wet_soil_kg,water_content_pct / PIT,50,20,105,5",
        relative_density="sample_id,min_dry_density_g_cm3,max_dry_density_g_cm3 / CONE,1.4,1.8 / PIT,1.4,1.8",
    )
    assert [
        found["CONE"][name] for name in ("field_dry_density_g_cm3", "relative_density_pct", "void_ratio")
    ] == approx([1.6, 56.25, 2.65 * RHO / 1.6 - 1])
    assert found["PIT"]["field_dry_density_g_cm3"] == approx(2 * RHO)
    assert (found.codes("CONE"), found.codes("PIT")) == (
        {"hole_too_small"},
        {"relative_density_out_of_range"},
    )
    assert "no volume" in found.reason("EMPTY")


BALLOON = "initial_volume_cm3,final_volume_cm3,wet_soil_g,water_content_pct"


def test_the_limits_of_a_field_test():
    found = flagged(
        "rubber_balloon",
        f"{BALLOON},max_dry_density_g_cm3,required_compaction_pct,max_particle_mm,compaction_test_no",
        sheets={"samples": table("gs", DAMP="2.7", SODDEN="2.7", SOLID="2.5")},
        PASSES=("0,1000,1899,0,2,95,,", ""),
        BOTH_PASS=("0,1000,1899,0,2,95,, 0,1000,1950,0,,,,", ""),
        ONE_FAILS=("0,1000,1898,0,2,95,, 0,1000,1950,0,,,,", "replicates_disagree"),
        FAILS=("0,1000,1898.9,0,2,95,,", "compaction_below_required"),
        HIGH=("0,1000,2100,0,2,,,", ""),
        TOO_HIGH=("0,1000,2101,0,2,,,", "far_above_maximum"),
        NO_MAXIMUM=("0,1000,1900,0,,95,,", "reference_missing"),
        NO_TEST=("0,1000,1900,0,,,,2", "reference_missing"),
        FINE=("0,710,1400,0,,,4.75,", ""),
        SMALL=("0,709,1400,0,,,4.75,", "hole_too_small"),
        HALF_INCH=("0,1420,2500,0,,,12.7,", ""),
        LARGER=("0,2119,4000,0,,,12.8,", "hole_too_small"),
        BOULDERS=("0,2829,5000,0,,,100,", "hole_too_small"),
        ALIKE=("0,1000,1800,0,,,, 0,1000,1879,0,,,,", ""),
        UNLIKE=("0,1000,1800,0,,,, 0,1000,1881,0,,,,", "replicates_disagree"),
        DAMP=("0,1000,2136.6,18.7,,,,", ""),
        SODDEN=("0,1000,2140.2,18.9,,,,", "oversaturated"),
        SOLID=("0,1000,2500,0,,,,", "oversaturated"),
        HEAVY=("0,1000,2610,0,,,,", "unusual_value"),
    )
    assert [found[name]["compaction_verdict"] for name in ("PASSES", "FAILS", "HIGH")] == ["pass", "fail", None]
    names = "hole_volume_cm3 bulk_density_g_cm3 water_content_pct field_dry_density_g_cm3"
    assert found.values("rubber_balloon", "DAMP", names) == approx([1000, 2.1366, 18.7, 1.8])
    assert found["SOLID"]["void_ratio"] is None


def test_the_moisture_specimen_and_the_water_of_a_pit():
    found = flagged(
        "water_replacement",
        "water_g,temperature_c,wet_soil_g,container_g,container_wet_g,container_dry_g,max_particle_mm",
        ENOUGH=("1000,,1800,20,120,110,4.75", ""),
        LITTLE=("1000,30,1800,20,119,110,4.75", "hole_too_small"),
    )
    volumes = [found.one("water_replacement", name)["hole_volume_cm3"] for name in ("ENOUGH", "LITTLE")]
    assert volumes == approx([1000 / RHO, 1000 / 0.99565], rel=1e-5)


def test_which_compaction_test_is_the_reference():
    labs = [
        curve("REPEAT"),
        curve("REPEAT", 1.79, 2),
        curve("NEAR", effort=""),
        curve("NEAR", 1.78, 2, ""),
        curve("APART", effort=""),
        curve("APART", 1.79, 2, ""),
        curve("RAW"),
        curve("MIXED"),
        curve("ROCK", oversize="45,2.6,2"),
        curve("STONY", oversize="20,2.6,2"),
        curve("PEBBLES", oversize="5,2.6,2"),
        curve("NO_GS", gs=""),
    ]
    found = flagged(
        "rubber_balloon",
        f"{BALLOON},compaction_sample_id,max_dry_density_g_cm3,oversize_pct,oversize_gs,oversize_water_content_pct",
        sheets={
            "compaction": " / ".join([HEAD, *labs]),
            "compaction_values": table("max_dry_density_g_cm3,effort", RAW="1.72,", MIXED="1.75,modified"),
        },
        **{
            f"F_{name}": (f"0,1000,1848,12,{name},,,,", "")
            for name in ("REPEAT", "NEAR", "RAW", "STONY", "PEBBLES", "NO_GS")
        },
        F_APART=("0,1000,1848,12,APART,,,,", "reference_ambiguous"),
        F_MIXED=("0,1000,1848,12,MIXED,,,,", "reference_ambiguous"),
        F_ROCK=("0,1000,1848,12,ROCK,,,,", "reference_missing"),
        SAID=("0,1000,1848,12,RAW,1.719,,,", ""),
        MISSAID=("0,1000,1848,12,RAW,1.721,,,", "methods_disagree"),
        OWN=("0,1000,1848,12,RAW,,10,2.6,5", ""),
        MEANWHILE=("0,1000,1848,12,LATER,1.7,,,", ""),
    )
    used = {name: found.one("rubber_balloon", name) for name in ("F_REPEAT", "F_NEAR", "F_RAW", "F_PEBBLES", "MISSAID")}
    assert [each["reference_dry_density_g_cm3"] for each in used.values()] == approx([1.79, 1.78, 1.7, 1.7, 1.7])
    assert [found[name]["moisture_offset_pct"] for name in ("F_STONY", "OWN")] == approx([-0.4, -2])
    assert [found.one("rubber_balloon", name)["gs"] for name in ("F_RAW", "F_NO_GS")] == [2.7, None]


def test_a_reference_is_sought_in_the_same_project_first():
    def maxima(*rows):
        return " / ".join(["project,sample_id,max_dry_density_g_cm3", *rows])

    holes = ("P,OWN,C", "P,FOREIGN,D", ",ANY,D", "P,LOOSE,E", ",WHICH,C", "P,G,", "P,E2,")
    found = Calculated(
        compaction_values=maxima("P,C,1.7", "Q,C,1.8", "Q,D,1.9", ",E,1.75", "P,G,1.72"),
        rubber_balloon=" / ".join(
            [f"project,sample_id,compaction_sample_id,{BALLOON}", *(f"{hole},0,1000,1700,0" for hole in holes)]
        ),
    )
    references = dict(found.tables["rubber_balloon"].select("sample_id", "reference_dry_density_g_cm3").rows())
    assert references == {"OWN": 1.7, "FOREIGN": None, "ANY": 1.9, "LOOSE": 1.75, "WHICH": None, "G": 1.72, "E2": None}


def test_the_latest_field_test_stands_by_date_and_then_by_number():
    header = "test_no,tested_on,wet_soil_g,water_content_pct,max_dry_density_g_cm3,required_compaction_pct"

    def holes(columns, cells, **samples):
        return table(f"{header},{columns}", **{name: f"{row},0,2,95,{cells}" for name, row in samples.items()})

    found = Calculated(
        sand_cone=holes(
            "sand_density_g_cm3,cone_sand_g,before_g,after_g",
            "1.5,500,5000,3000",
            NUMBER="1,2026-03-02,1910",
            DATE="2,2026-03-02,1910",
            UNDATED="1,2026-03-02,1910",
            NEAR="1,,1990",
            APART="1,,1991",
            VERDICT="1,,1910",
        ),
        rubber_balloon=holes(
            "initial_volume_cm3,final_volume_cm3",
            "0,1000",
            NUMBER="2,2026-03-02,2000",
            DATE="1,2026-03-03,2000",
            UNDATED="2,,2000",
            NEAR="1,,1911",
            APART="1,,1910",
            VERDICT="1,,1890",
        ),
    )
    assert [found[name]["field_dry_density_g_cm3"] for name in ("NUMBER", "DATE", "UNDATED")] == [2, 2, 2]
    found.assert_flags(
        NUMBER="", NEAR="", APART="methods_disagree", VERDICT="methods_disagree compaction_below_required"
    )
