import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy.interpolate import Akima1DInterpolator

from soillab.transforms import peak
from tests.helpers import Calculated, flagged, table

HEAD = (
    "sample_id,test_no,effort,water_content_pct,dry_density_g_cm3,gs,oversize_pct,oversize_gs,"
    "oversize_water_content_pct"
)
FIELD = "sample_id,initial_volume_cm3,final_volume_cm3,wet_soil_g,water_content_pct"
RHO = 0.9982067


def curve(sample, top=1.7, test_no=1, effort="standard", oversize=",,", gs=2.7):
    return " / ".join(
        f"{sample},{test_no},{effort},{w},{top - 0.004 * (w - 15) ** 2},{gs},{oversize}" for w in (11, 13, 15, 17, 19)
    )


@pytest.mark.parametrize("fit", ["akima", "parabola"])
def test_the_peak_matches_scipy(fit):
    random = np.random.default_rng(4)
    water = 8 + np.cumsum(random.uniform(1.5, 3, (40, 6)), axis=1)
    dry = 1.7 - 0.004 * (water - water[:, 2:3] - 0.7) ** 2 + random.normal(0, 0.005, water.shape)
    rows = " / ".join(f"S{n},{w},{d}" for n in range(40) for w, d in zip(water[n], dry[n], strict=True))
    found = Calculated(
        {"compaction": {"fit": fit}}, compaction=f"sample_id,water_content_pct,dry_density_g_cm3 / {rows}"
    )
    for n, (w, d) in enumerate(zip(water, dry, strict=True)):
        near = slice(d.argmax() - 1, d.argmax() + 2)
        x = np.linspace(w[near][0], w[near][-1], 20_001)
        y = Akima1DInterpolator(w, d)(x) if fit == "akima" else np.polyval(np.polyfit(w[near], d[near], 2), x)
        assert found[f"S{n}"]["max_dry_density_g_cm3"] == approx(y.max(), abs=1e-6)
        assert found[f"S{n}"]["optimum_water_content_pct"] == approx(x[y.argmax()], abs=0.01)


def test_no_peak_is_invented():
    rows = {
        "RISING": "8,1.6 10,1.65 12,1.7 14,1.72",
        "TIE": "8,1.6 10,1.7 12,1.7",
        "TWO": "8,1.6 10,1.7",
        "REPEAT": "8,1.75 10,1.8 12,1.85 13.8,1.82 14,1.86",
    }
    text = " / ".join(f"{name},{point}" for name, points in rows.items() for point in points.split())
    found = Calculated(compaction=f"sample_id,water_content_pct,dry_density_g_cm3 / {text}")
    for name in rows:
        assert (found[name]["max_dry_density_g_cm3"], found.codes(name)) == (None, {"optimum_not_bracketed"})


def test_saturation_and_oversize():
    samples = [
        curve("A"),
        curve("WET", gs=2.3),
        curve("STONY", oversize="20,2.6,2"),
        curve("FEW", oversize="5,2.6,2"),
        curve("ROCK", oversize="45,2.6,2"),
    ]
    found = Calculated(compaction=" / ".join([HEAD, *samples]))
    voids = 2.7 * RHO / 1.7 - 1
    assert [found.one("compaction", "A")[name] for name in ("void_ratio", "saturation_pct")] == approx(
        [voids, 15 * 2.7 / voids]
    )
    assert (found.codes("A"), found.codes("WET"), found.codes("ROCK")) == (
        set(),
        {"above_saturation_line"},
        {"oversize_out_of_range"},
    )
    assert found["STONY"]["corrected_max_dry_density_g_cm3"] == approx(1 / (0.8 / 1.7 + 0.2 / (2.6 * RHO)))
    assert found["STONY"]["corrected_optimum_water_content_pct"] == approx(12.4)
    assert found["FEW"]["corrected_max_dry_density_g_cm3"] is found["ROCK"]["corrected_max_dry_density_g_cm3"] is None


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
            f"required_compaction_pct / "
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


def test_phases_of_every_point():
    found = Calculated(
        compaction=table("gs,water_content_pct,dry_density_g_cm3", A="2.7,10,1.6 2.7,15,1.7 2.7,20,1.65")
    )
    solids, water = 1.6 / (2.7 * RHO), 0.16 / RHO  # in 1 cm³
    voids = 1 - solids
    assert found.values("compaction_points", "A", "void_ratio porosity_pct saturation_pct air_voids_pct") == approx(
        [voids / solids, 100 * voids, 100 * water / voids, 100 * (voids - water)]
    )
    assert found.values("compaction", "A", "points gs gs_assumed") == [3, 2.7, False]


def test_the_limits_of_a_compaction_curve():
    def points(*pairs, gs=2.7, specimen=""):
        return " ".join(f"{gs},{w},{dry},{specimen}" for w, dry in pairs)

    def parabola(top, *waters, **more):
        return points(*((w, top - 0.004 * (w - 15) ** 2) for w in waters), **more)

    saturated = 2.7 * RHO / (1 + 0.19 * 2.7)
    found = flagged(
        "compaction",
        "gs,water_content_pct,dry_density_g_cm3,specimen",
        {"compaction": {"fit": "parabola"}},
        FOUR=(parabola(1.7, 11, 13, 15, 17), ""),
        THREE=(parabola(1.7, 13, 15, 17), "too_few_points"),
        NO_GS=(parabola(1.7, 11, 13, 15, 17, gs=""), "~gs_assumed"),
        NEAR_PEAK=(parabola(1.7, 9, 12.3, 17.8, 20), ""),
        FAR_PEAK=(parabola(1.7, 9, 12.2, 17.9, 20), "peak_uncertain"),
        BELOW_LINE=(f"{parabola(1.84, 11, 13, 15)} {points((19, saturated - 0.001))}", ""),
        ABOVE_LINE=(f"{parabola(1.84, 11, 13, 15)} {points((19, saturated + 0.001))}", "above_saturation_line"),
        LIGHT=(parabola(0.96, 11, 13, 15, 17), "unusual_value"),
        ALIKE=(f"{parabola(1.7, 11, 13, 15, 17)} {parabola(1.779, 11, 13, 15, 17, specimen='B')}", ""),
        UNLIKE=(
            f"{parabola(1.7, 11, 13, 15, 17)} {parabola(1.781, 11, 13, 15, 17, specimen='B')}",
            "replicates_disagree",
        ),
        WETTER=(
            f"{parabola(1.7, 11, 13, 15, 17)} "
            + points((13.1, 1.6), (15.1, 1.68), (17.1, 1.7), (19.1, 1.68), specimen="B"),
            "replicates_disagree",
        ),
        REPEAT=(points((11, 1.636), (13, 1.684), (14.9, 1.69), (15.1, 1.71), (17, 1.684)), ""),
        FALLING=(parabola(1.7, 15, 16, 17, 19), "optimum_not_bracketed"),
    )
    names = "max_dry_density_g_cm3 optimum_water_content_pct"
    assert [found.values("compaction", name, names) for name in ("FAR_PEAK", "ALIKE", "REPEAT")] == [
        approx([1.7, 15]),
        approx([1.7395, 15]),
        approx([1.71, 15.1]),
    ]


def test_an_akima_curve_has_scipys_shape_from_end_to_end():
    shapes = [[1.6, 1.72, 1.7, 1.61, 1.58], [1.5, 1.6, 1.66, 1.72, 1.65], [1.5, 1.6, 1.7, 1.6, 1.5], [1.6, 1.7, 1.65]]
    for at, dry in enumerate(shapes):
        water = [8, 10.5, 12, 15, 17][: len(dry)] if at != 2 else [8, 10, 12, 14, 16]
        pieces = peak.akima_pieces(pl.DataFrame({"part": 1, "x": np.array(water, float), "y": dry})).head(-1)
        found = pieces.select(peak.height(0.3 * pl.col("width"))).to_series().to_list()
        assert found == approx(Akima1DInterpolator(water, dry)(water[:-1] + 0.3 * np.diff(water)))


def test_a_parabolas_curve_is_straight_away_from_its_peak():
    points = pl.DataFrame({"part": 1, "x": [8.0, 10, 12, 14], "y": [1.5, 1.6, 1.7, 1.6]})
    assert peak.parabola_pieces(points).select(peak.height(pl.lit(1))).to_series()[:3].to_list() == approx(
        [1.55, 1.675, 1.675]
    )


def test_a_point_is_one_moulding():
    def rows(*pairs):
        return " ".join(f"2.7,4000,1000,{mould},{w}" for mould, waters in pairs for w in waters)

    start = ((5700, [8]), (5850, [10]))
    found = flagged(
        "compaction",
        "gs,mould_g,mould_volume_cm3,mould_soil_g,water_content_pct",
        TINS=(rows(*start, (6000, [12, 13.4])), "optimum_not_bracketed"),
        CHANCE=(rows(*start, (6000, [12, 13.5])), "peak_uncertain"),
        STEP=(rows(*start, (6000, [12, 13.7])), ""),
        MIRRORED=(rows((5700, [8]), (5900, [10, 14]), (5950, [11.2, 12.8])), ""),
        EQUAL=(rows((5700, [7.8, 8.2]), (5850, [9.8, 10.2]), (6000, [11.8, 12.2, 13.8, 14.2])), ""),
        LATER=(rows(*start, (6000, [12, 13.5]), (5990, [16])), ""),
        HABIT=(rows((5700, [8]), (5850, [9.9, 10.1]), (6000, [11, 13])), "optimum_not_bracketed"),
        SLOPPY=(
            rows((5700, [8]), (5850, [9.9, 10.1]), (6000, [11, 13.1])),
            "optimum_not_bracketed replicates_disagree",
        ),
    )
    assert found.column("compaction_points", "HABIT", "dry_density_g_cm3") == approx([1.7 / 1.08, 1.85 / 1.1, 2 / 1.12])
    assert [found.one("compaction", name)["points"] for name in ("TINS", "CHANCE", "LATER")] == [3, 4, 5]


def test_the_limits_of_the_oversize_correction():
    def rows(oversize):
        return " ".join(f"2.7,{w},{1.7 - 0.004 * (w - 15) ** 2},2.6,{oversize}" for w in (11, 13, 15, 17))

    found = flagged(
        "compaction",
        "gs,water_content_pct,dry_density_g_cm3,oversize_gs,oversize_pct,oversize_water_content_pct,oversize_sieve",
        LITTLE=(rows("5,,"), ""),
        SOME=(rows("5.1,,"), "~oversize_water_unknown"),
        MOST=(rows("40,2,12.5"), ""),
        TOO_MUCH=(rows("40.1,,"), "oversize_out_of_range"),
        MOST_COARSE=(rows("30,2,19"), ""),
        TOO_COARSE=(rows("30.1,2,19"), "oversize_out_of_range"),
        BELOW_COARSE=(rows("35,2,18.5"), ""),
    )
    assert [found[name]["corrected_optimum_water_content_pct"] for name in ("MOST", "TOO_COARSE")] == [
        approx(9.8),
        None,
    ]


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


def test_the_limits_of_relative_density():
    flagged(
        "relative_density",
        "min_dry_density_g_cm3,max_dry_density_g_cm3,dry_density_g_cm3",
        LOOSEST=("1.4,1.8,1.4", ""),
        DENSEST=("1.4,1.8,1.8", ""),
        LOOSER=("1.4,1.8,1.399", "relative_density_out_of_range"),
        DENSER=("1.4,1.8,1.801", "relative_density_out_of_range"),
        UNKNOWN=("1.4,1.8,", "reference_missing"),
    )
