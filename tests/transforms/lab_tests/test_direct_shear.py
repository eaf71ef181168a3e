import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.helpers import Calculated, flagged, table


def test_envelopes_match_scipy():
    random, normal = np.random.default_rng(7), np.array([50, 100, 200, 400.0])
    peaks = random.uniform(-15, 25, (30, 1)) + normal * random.uniform(0.4, 0.8, (30, 1)) + random.normal(0, 2, (30, 4))
    rows = [
        f"S{n},{sigma},{sigma},60,{x},{3.6 * tau * share}"
        for n in range(30)
        for sigma, tau in zip(normal, peaks[n], strict=True)
        for x, share in ((1, 0.6), (2, 1), (7, 0.8))
    ]
    found = Calculated(
        direct_shear=" / ".join(["sample_id,specimen,normal_stress_kpa,width_mm,displacement_mm,load_n", *rows])
    )
    for n, tau in enumerate(peaks):
        line, result = stats.linregress(normal, tau), found.one("direct_shear", f"S{n}")
        slope = line.slope if line.intercept >= 0 else np.linalg.lstsq(normal[:, None], tau)[0][0]
        assert [
            result[name] for name in ("cohesion_kpa", "friction_angle_deg", "r_squared", "end_friction_angle_deg")
        ] == approx(
            [
                max(line.intercept, 0),
                math.degrees(math.atan(slope)),
                line.rvalue**2,
                math.degrees(math.atan(0.8 * slope)),
            ]
        )
        assert found.codes(f"S{n}") == ({"negative_cohesion"} if line.intercept < -0.1 * tau.min() else set())


def test_shear_fails_at_a_tenth_of_the_width_and_may_correct_the_area():
    sheet = "sample_id,specimen,normal_load_n,width_mm,displacement_mm,load_n / A,1,360,60,4,144 / A,1,,,8,216"
    plain = Calculated(direct_shear=sheet)
    assert [plain.one("shear_specimens", "A")[name] for name in ("normal_stress_kpa", "peak_shear_kpa")] == approx(
        [100, 50]
    )
    assert plain.codes("A") == {"no_result"}
    corrected = Calculated({"strength": {"shear_area_correction": True}}, direct_shear=sheet).one(
        "shear_specimens", "A"
    )
    assert (corrected["normal_stress_kpa"], corrected["end_shear_kpa"]) == approx((100 / 0.9, 60 * 60 / 52))


def test_the_limits_of_an_envelope():
    found = flagged(
        "shear_strengths",
        "normal_stress_kpa,peak_shear_kpa,end_shear_kpa",
        ORIGIN=("50,30,25 100,60,50 200,120,100", ""),
        SLIGHT=("55,30, 105,60, 205,120,", "~negative_cohesion"),
        MARKED=("55.1,30, 105.1,60, 205.1,120,", "negative_cohesion"),
        END=("50,40,24.5 100,70,49.5 200,130,99.5", "~end_envelope_refitted"),
        TWO=("50,40, 100,70,", "too_few_points"),
        ONE_STRESS=("100,60, 109,80,", "no_result"),
        STEEP=("50,72, 100,144, 200,288,", "unusual_value"),
        SCATTERED=("50,40, 100,90, 200,110,", "replicates_disagree"),
        CLAY=("50,100, 100,104, 200,105,", ""),
        LEVEL=("50,100, 100,100, 200,104,", ""),
        FALLS=("50,100, 100,99.9, 200,104,", "strength_falls"),
        REPEATED=("100,71, 104,70, 200,130,", ""),
        ONE_END_STRESS=("100,70,50 102,71,50.5 200,130,", ""),
    )
    names = "cohesion_kpa friction_angle_deg end_cohesion_kpa specimens"
    assert found.values("shear_strengths", "END", names) == approx([10, math.degrees(math.atan(0.6)), 0, 3])
    assert found["ONE_STRESS"]["friction_angle_deg"] is None
    assert found.one("shear_strengths", "ONE_END_STRESS")["end_friction_angle_deg"] is None


@pytest.mark.parametrize("is_corrected", [False, True])
def test_round_and_square_boxes(is_corrected):
    def rows(box):
        return " ".join(f"1,300,{box},{x},{load}" for x, load in ((0, 0), (3, 200), (9, 150)))

    found = Calculated(
        {"strength": {"shear_area_correction": is_corrected}},
        direct_shear=table(
            "specimen,normal_load_n,diameter_mm,width_mm,area_mm2,displacement_mm,load_n",
            ROUND=rows("60,,"),
            SQUARE=rows(",60,"),
            AREA=rows(",,3600"),
        ),
    )

    def lens(x):  # twice the segment of a circle
        return 2 * (900 * math.acos(x / 60) - x / 2 * math.sqrt(900 - x**2 / 4))

    for name, area in (("ROUND", lens), ("SQUARE", lambda x: 60 * (60 - x)), ("AREA", lambda x: 60 * (60 - x))):
        at_peak, at_end = area(3 * is_corrected), area(9 * is_corrected)
        assert found.values("shear_specimens", name, "normal_stress_kpa peak_shear_kpa end_shear_kpa") == approx(
            [300e3 / at_peak, 200e3 / at_peak, 150e3 / at_end]
        )
