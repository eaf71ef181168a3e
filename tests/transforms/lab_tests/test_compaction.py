import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy.interpolate import Akima1DInterpolator

from soillab.transforms.numerics import peak
from tests.helpers import Calculated, flagged, table
from tests.transforms.earthworks_sheets import HEAD, RHO, curve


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
        pieces = peak.akima_pieces(pl.DataFrame({"specimen_key": 1, "x": np.array(water, float), "y": dry})).head(-1)
        found = pieces.select(peak.height(0.3 * pl.col("width"))).to_series().to_list()
        assert found == approx(Akima1DInterpolator(water, dry)(water[:-1] + 0.3 * np.diff(water)))


def test_a_parabolas_curve_is_straight_away_from_its_peak():
    points = pl.DataFrame({"specimen_key": 1, "x": [8.0, 10, 12, 14], "y": [1.5, 1.6, 1.7, 1.6]})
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


def test_a_little_oversize_with_no_specific_gravity_is_flagged_where_the_lab_corrects_it():
    rows = " ".join(f"2.7,{w},{1.7 - 0.004 * (w - 15) ** 2},4,2" for w in (11, 13, 15, 17))
    header = "gs,water_content_pct,dry_density_g_cm3,oversize_pct,oversize_water_content_pct"
    flagged("compaction", header, {"compaction": {"oversize_from_pct": 2}}, A=(rows, "no_result"))
