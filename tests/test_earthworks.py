import numpy as np
import pytest
from pytest import approx
from scipy.interpolate import Akima1DInterpolator

from tests.helpers import Calculated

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
