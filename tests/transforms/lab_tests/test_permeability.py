import math

from pytest import approx

from tests.helpers import Calculated, flagged


def test_permeability():
    found = Calculated(
        constant_head="sample_id,length_mm,area_mm2,head_mm,volume_cm3,elapsed_min,temperature_c / "
        "A,200,8000,400,480,2,28 / B,200,8000,400,480,2,20 / B,200,8000,400,240,2,20",
        falling_head="sample_id,length_cm,area_cm2,standpipe_diameter_mm,initial_head_cm,final_head_cm,elapsed_s,temperature_c"
        " / C,10,80,6,150,75,600,20 / UP,10,80,6,150,160,600,20",
    )
    assert found["A"]["k20_m_s"] == approx(2.5e-4 * 0.00836 / 0.01005, rel=0.003)
    assert (found["B"]["k20_m_s"], found.codes("B")) == (approx(1.875e-4), {"replicates_disagree"})
    assert found["C"]["k20_m_s"] == approx(math.pi * 0.003**2 * 0.1 / (0.008 * 600) * math.log(2))
    assert "not below the initial" in found.reason("UP")


def test_the_limits_of_permeability():
    def runs(*volumes, minutes=2):
        return " ".join(f"200,100,400,{volume},{minutes},20" for volume in volumes)

    found = flagged(
        "constant_head",
        "length_mm,diameter_mm,head_mm,volume_cm3,elapsed_min,temperature_c",
        {"permeability": {"laminar_gradient": 10}},
        NEAR=(runs(75, 125), ""),
        APART=(runs(74, 113, 113), "replicates_disagree"),
        FAST=(runs(1.9e6), "unusual_value"),
        GRAVEL=(runs(1.8e6), ""),
        TIGHT=(runs(0.001, minutes=20_000), "unusual_value"),
    )
    k = 100e-6 * 0.2 / (math.pi * 0.05**2 * 0.4 * 120)
    assert found.values("constant_head", "NEAR", "k20_m_s runs spread_pct") == approx([k, 2, 25])
    assert found.rows("constant_head_runs", "NEAR").select("run", "k_m_s").rows() == [
        (1, approx(0.75 * k)),
        (2, approx(1.25 * k)),
    ]


def test_the_gradient():
    found = flagged(
        "constant_head",
        "length_mm,area_mm2,head_mm,volume_cm3,elapsed_min,temperature_c",
        LOW=("200,5000,100,50,1,20", ""),
        HIGH=("200,5000,50,25,1,20 ,,101,50,1,20", "~gradient_high"),
    )
    assert found.column("constant_head_runs", "HIGH", "hydraulic_gradient") == [0.25, 0.505]
    assert found.one("constant_head", "HIGH")["hydraulic_gradient"] == 0.505
