"""Checks of one sample's tests against each other, their sheets and their specifications."""

from pytest import approx

from tests.helpers import MASSES, Calculated, flagged, table

LIMITS = "sample_id,liquid_limit,plastic_limit"


def test_consistency_across_tests():
    found = Calculated(
        limits=f"{LIMITS} / NP,,NP / ACTIVE,60,20 / SHRINKS,40,15 / SOUP,30,20 / FINE,45,22",
        gradation="sample_id,size_mm,passing_pct / "
        + " / ".join(
            f"{name},2,100 / {name},0.075,90 / {name},0.002,{clay}"
            for name, clay in (("NP", 45), ("ACTIVE", 2), ("FINE", 30))
        ),
        shrinkage_values="sample_id,shrinkage_limit / SHRINKS,19",
        water_content="sample_id,water_content_pct / SOUP,95 / FINE,25",
        samples="sample_id,gs / WET,2.65",
        rubber_balloon=(
            "sample_id,initial_volume_cm3,final_volume_cm3,wet_soil_g,water_content_pct,max_dry_density_g_cm3 / "
            "WET,0,1000,2400,20, / DENSE,0,1000,2200,5,1.8"
        ),
    )
    expected = {
        "NP": "clay_plasticity_mismatch",
        "ACTIVE": "clay_plasticity_mismatch",
        "SHRINKS": "shrinkage_above_plastic",
        "SOUP": "water_above_liquid",
        "WET": "oversaturated",
        "DENSE": "far_above_maximum",
    }
    assert {name: found.codes(name) for name in (*expected, "FINE")} == {
        name: {code} for name, code in expected.items()
    } | {"FINE": set()}


def test_likely_causes():
    found = Calculated(
        water_content=f"{MASSES} / SWAP,20.1,120.3,140.2 / KG,20.1,0.1402,120.3",
        sieve="sample_id,sieve,retained_g,dry_mass_g / POINT,2,1005,500 / POINT,0.075,349.5, / POINT,pan,50,"
        " / TURNED,2,307,500 / TURNED,0.075,198.2, / TURNED,pan,3.8,",
    )
    assert "'container_wet_g' in row 1 and 'container_dry_g' in row 1 are swapped" in found.reason("SWAP")
    assert "'retained_g' in row 1 would fit as 100.5 g in place of 1005 g (a slipped decimal point)" in found.reason(
        "POINT"
    )
    assert "would fit as 189.2 g in place of 198.2 g (two digits transposed)" in found.one("flags", "TURNED")["message"]
    assert "would fit as 140.2 g in place of 0.1402 g (kg typed as g)" in found.reason("KG")


def test_specifications_compare_rounded_values():
    spec = {
        "envelope": {"No. 200": [5, 12]},
        "limits": {"plasticity_index": {"max": 6}, "liquid_limit": {"max": 25}},
    }
    found = Calculated(
        {"specs": {"base": spec}},
        samples="sample_id,spec / IN,base / OUT,Base / PART,base / TYPO,bass",
        gradation=(
            "sample_id,sieve,passing_pct / IN,2,100 / IN,0.075,12.4 / OUT,2,100 / OUT,0.075,12.5 / PART,2,100 / "
            "PART,0.075,8"
        ),
        limits=f"{LIMITS} / IN,,NP",
    )
    assert [found[name]["spec_verdict"] for name in ("IN", "OUT", "PART", "TYPO")] == [
        "pass",
        "fail",
        "not tested",
        None,
    ]
    assert [found.codes(name) for name in ("IN", "OUT", "PART", "TYPO")] == [
        set(),
        {"out_of_spec"},
        set(),
        {"unknown_spec"},
    ]


def test_the_limits_of_clay_against_plasticity():
    def curve(clay, p40=100):
        return f"2,100 0.425,{p40} 0.075,{min(p40, 60)} 0.02,{min(p40, 55)} 0.002,{clay}"

    mismatch = "clay_plasticity_mismatch"
    cases = {
        "ACTIVE": ("60,20", curve(5), ""),
        "TOO_ACTIVE": ("60,20", curve(4.9), mismatch),
        "OF_THE_MORTAR": ("60,20", curve(2.5, 50), ""),
        "LITTLE_MORTAR": ("60,20", curve(0.1, 9.9), ""),
        "SOME_MORTAR": ("60,20", curve(0.1, 10), mismatch),
        "LEAN": ("34,20", curve(1), ""),
        "LESS_LEAN": ("35,20", curve(1), mismatch),
        "ORGANIC": ("120,60", curve(1), ""),
        "MINERAL": ("119,60", curve(1), mismatch),
        "PEAT": ("100,60", curve(1), ""),
        "SILT": ("25,NP", curve(30), ""),
        "CLAYEY_SILT": ("25,NP", curve(30.1), mismatch),
        "INACTIVE": ("26,20", curve(40), ""),
        "INERT": ("26,20", curve(40.1), mismatch),
    }
    flagged(
        "limits",
        "liquid_limit,plastic_limit",
        sheets={
            "gradation": table("size_mm,passing_pct", **{name: case[1] for name, case in cases.items()}),
            "samples": table("peat", PEAT="yes"),
            "texture": table("sand_pct,silt_pct,clay_pct", BY_TEXTURE="20,40,40"),
        },
        **{name: (limits, codes) for name, (limits, _, codes) in cases.items()},
        BY_TEXTURE=("25,NP", mismatch),
    )


def test_the_limits_against_other_water_contents():
    flagged(
        "limits",
        "liquid_limit,plastic_limit",
        sheets={
            "shrinkage_values": table("shrinkage_limit", SHRINKS="20.5", SHRINKS_LESS="20.6"),
            "water_content": table("water_content_pct", WET="100", WETTER="100.1"),
            "compaction_values": table(
                "max_dry_density_g_cm3,optimum_water_content_pct", AT="1.2,40", ABOVE="1.2,40.1", SILT="1.2,45"
            ),
        },
        SHRINKS=("40,20", ""),
        SHRINKS_LESS=("40,20", "shrinkage_above_plastic"),
        WET=("40,20", ""),
        WETTER=("40,20", "water_above_liquid"),
        AT=("40,20", ""),
        ABOVE=("40,20", "optimum_above_liquid"),
        SILT=("40,NP", ""),
    )


def test_the_limits_between_two_methods():
    """Each pair has a reduced result just within what is allowed of the readings' one, and another just beyond."""
    pairs = {
        "GS": (
            "specific_gravity",
            "dry_soil_g,pycnometer_water_g,pycnometer_soil_water_g,temperature_c",
            "26.5,100,116.5,20",
            "particle_density",
            "particle_density_g_cm3",
            "2.587",
            "2.584",
        ),
        "PROCTOR": (
            "compaction",
            "gs,water_content_pct,dry_density_g_cm3",
            "2.7,8,1.5 2.7,10,1.6 2.7,12,1.7 2.7,14,1.6 2.7,16,1.5",
            "compaction_values",
            "max_dry_density_g_cm3",
            "1.779",
            "1.781",
        ),
        "CBR": ("cbr", "penetration_mm,load_n", "2.54,1335.15 5.08,1500", "cbr_values", "cbr_pct", "13.9", "14.1"),
        "QU": (
            "unconfined_compression",
            "diameter_mm,height_mm,deformation_mm,load_n",
            "50,100,1,200 50,100,2,280.5 50,100,3,200",
            "unconfined_values",
            "qu_kpa",
            "100.1",
            "99.9",
        ),
        "K": (
            "constant_head",
            "length_mm,area_mm2,head_mm,volume_cm3,elapsed_min,temperature_c",
            "100,1000,100,6,1,20",
            "permeability_values",
            "k20_m_s",
            "2.99e-4",
            "3.01e-4",
        ),
        "SL": (
            "shrinkage_limit",
            "container_g,container_wet_g,container_dry_g,wet_volume_cm3,dry_volume_cm3",
            "0,14,10,8,6",
            "shrinkage_values",
            "shrinkage_limit",
            "23.9",
            "24.1",
        ),
        "PHI": (
            "direct_shear",
            "specimen,normal_stress_kpa,area_mm2,displacement_mm,load_n",
            " ".join(f"{s},{s},1000,{x},{s * f}" for s in (50, 100, 200) for x, f in ((1, 1), (2, 0.9))),
            "shear_strengths",
            "normal_stress_kpa,peak_shear_kpa",
            "0,1 100,91.1 200,181.2",
            "0,1 100,91 200,181",
        ),
        "CURVE": (
            "sieve",
            "sieve,retained_g",
            "2,0 0.425,25 0.075,25 pan,50",
            "gradation",
            "size_mm,passing_pct",
            "2,100 0.425,69 0.1785,56.6",
            "2,100 0.425,68.9",
        ),
    }
    sheets, expected = {}, {}
    for name, (kind, header, rows, reduced, columns, near, apart) in pairs.items():
        sheets[kind] = table(header, **{name: rows, f"{name}_APART": rows})
        sheets[reduced] = table(columns, **{name: near, f"{name}_APART": apart})
        expected |= {name: "", f"{name}_APART": "methods_disagree"}
    sheets["cbr"] += " / WEAK,2.54,133.515 / WEAK,5.08,150 / WEAK_APART,2.54,133.515 / WEAK_APART,5.08,150"
    sheets["cbr_values"] += " / WEAK,1.99 / WEAK_APART,2.01"
    Calculated({"permeability": {"laminar_gradient": 10}}, **sheets).assert_flags(
        **expected, WEAK="", WEAK_APART="methods_disagree"
    )


def test_textures_are_compared_on_the_part_below_2_mm():
    cases = {"NEAR": "51.9,22.2,25.9", "CLAY": "40,33.9,26.1", "SAND": "52.1,27.9,20"}
    gravelly = "9.5,100 2,50 0.425,45 0.075,35"
    found = Calculated(
        gradation=table(
            "size_mm,passing_pct",
            **{f"{name}_CURVE": f"{gravelly} 0.05,30 0.004,15 0.001,5" for name in cases},
            **{f"{name}_DRAWN": gravelly for name in cases},
        ),
        pipette=table(
            "dry_soil_g,pipette_ml,blank_g,passed_sieve,size_mm,residue_g",
            **{f"{name}_DRAWN": f"10,100,0,0.075,0.05,{6 / 7} ,,,,0.002,{2 / 7}" for name in cases},
        ),
        texture=table(
            "sand_pct,silt_pct,clay_pct",
            **{f"{name}_{method}": shares for name, shares in cases.items() for method in ("CURVE", "DRAWN")},
        ),
    )
    found.assert_flags(
        **{f"{name}_{method}": "methods_disagree" * (name != "NEAR") for name in cases for method in ("CURVE", "DRAWN")}
    )


def test_both_ends_of_a_specification_pass():
    spec = {
        "envelope": {"No. 200": [5, 12], "No. 40": [20.5, 40]},
        "limits": {
            "liquid_limit": {"min": 20},
            "plastic_limit": {"min": 10, "max": 15},
            "fines_pct": {"max": 11, "decimals": 0},
        },
        "classes": {"aashto_group": ["A-2-4"]},
    }
    found = Calculated(
        {"specs": {"base": spec, "own": {"project": "P", "limits": {"liquid_limit": {"max": 25}}}}},
        samples=table("spec", LOW="base", UNDER="base", GAP="base", FOREIGN="own"),
        gradation=table(
            "size_mm,passing_pct",
            LOW="2,100 0.425,20.45 0.075,4.5",
            UNDER="2,100 0.425,20.44 0.075,4.4",
            GAP="4.75,100 0.075,11.5",
        ),
        limits=table("liquid_limit,plastic_limit", LOW="20,10", UNDER="19,16", GAP=",NP"),
    )
    assert [found.column("spec_checks", name, "verdict") for name in ("LOW", "UNDER", "GAP")] == [
        ["pass"] * 6,
        ["fail", "fail", "fail", "fail", "pass", "fail"],
        ["pass", "not tested", "not tested", "not tested", "fail", "not tested"],
    ]
    assert found.rows("spec_checks", "LOW").select("wanted", "result", "minimum", "maximum").rows()[1:5] == [
        ("20.5 to 40", 20.5, 20.5, 40),
        ("at least 20", 20, 20, None),
        ("10 to 15", 10, 10, 15),
        ("at most 11", 5, None, 11),
    ]
    assert found.codes("FOREIGN") == {"unknown_spec"}


def test_a_sheets_own_result_agrees_within_its_rounding_and_tolerance():
    flagged(
        "limits",
        "liquid_limit,plastic_limit,PI",
        ROUND=("40,20,21", ""),
        DECIMAL=("40,20,21.1", ""),
        BEYOND=("40,20,21.2", "computed_value_differs"),
        BELOW=("40,20,18", "computed_value_differs"),
    )
    found = flagged(
        "sieve",
        "sieve,retained_g,Percent passing,Xyzzy (g)",
        PROVED=("2,0,100,7 0.075,60,41,7 pan,40,,7", ""),
        WRONG=("2,0,100,7 0.075,60,42,7 pan,40,,7", "computed_value_differs unread_input"),
        UNPROVED=("2,0,,7 0.075,60,,7 pan,40,,7", "unread_input"),
    )
    assert "42% for 'Percent passing' at 0.075, but its readings give 40%" in found.message(
        "WRONG", "computed_value_differs"
    )
    flagged(
        "unconfined_compression",
        "diameter_mm,height_mm,deformation_mm,load_n,qu (kPa)",
        **{
            name: (f"50,100,1,200,{qu} 50,100,2,400.71,{qu} 50,100,3,200,{qu}", codes)
            for name, qu, codes in (("NEAR", 206, ""), ("APART", 207, "computed_value_differs"))
        },
    )


def test_a_slip_is_named_only_where_it_alone_explains_the_flag():
    found = Calculated(
        water_content=table(
            "container_g,container_wet_g,container_dry_g,water_content_pct",
            TENFOLD=",,,24 ,,,240",
            TENTH=",,,120 ,,,12 ,,,121",
            HUNDREDFOLD=",,,24 ,,,24.5 ,,,2400",
            HUNDREDTH=",,,24 ,,,24.5 ,,,0.24",
            TURNED=",,,24 ,,,24.5 ,,,42",
            LATE_DIGITS="2000.5,2120.5,2100.5, 2000.5,2120.5,2100.5, 2000.5,2102.5,2100.5,",
            PEATY=",,,200 ,,,201 ,,,20",
            NO_SLIP=",,,24 ,,,24.5 ,,,31",
            MANY=" ".join([",,,24"] * 30 + [",,,240"]),
            NOT_TOO_MANY=" ".join([",,,24"] * 29 + [",,,240"]),
        )
    )
    causes = {
        name: found.message(name, "replicates_disagree").partition("%. ")[2]
        for name in found.tables["flags"]["sample_id"]
    }
    slipped = "Likely cause: 'water_content_pct' in row {} would fit as {}% in place of {}% (a slipped decimal point)."
    assert causes == {
        "TENFOLD": slipped.format(2, 24, 240),
        "TENTH": slipped.format(4, 120, 12),
        "HUNDREDFOLD": slipped.format(8, 24, 2400),
        "HUNDREDTH": slipped.format(11, 24, 0.24),
        "TURNED": "Possible cause: 'water_content_pct' in row 14 would fit as 24% in place of 42% "
        "(two digits transposed).",
        "LATE_DIGITS": "Possible cause: 'container_wet_g' in row 17 would fit as 2120.5 g in place of 2102.5 g "
        "(two digits transposed).",
        "PEATY": "",
        "NO_SLIP": "",
        "MANY": "",
        "NOT_TOO_MANY": slipped.format(84, 24, 240),
    }


def test_a_slip_must_leave_a_usual_water_content():
    sheet = table("water_content_pct", HIGHEST="150 150 15", ABOVE="150.2 150.2 15", LOWEST="1 1 10", BELOW="0 0 20")
    found = Calculated(water_content=sheet)
    causes = ["cause" in found.message(name, "replicates_disagree") for name in ("HIGHEST", "ABOVE", "LOWEST", "BELOW")]
    assert causes == [True, False, True, False]


def test_sub_samples_are_paired_only_one_to_one():
    places = dict.fromkeys(("BAG", "TUB"), "BH1,2,2.00") | dict.fromkeys(("BAG2", "TUB2", "TUB3"), "BH1,3,3.00")
    places |= dict.fromkeys(("BOTH", "TUB4"), "BH1,4,4.00") | dict.fromkeys(("BOTH2", "BAG5"), "BH1,5,5.00")
    found = Calculated(
        samples=" / ".join(
            [
                "project,sample_id,location,depth_m,ags_samp_top",
                *(f"P,{name},{place}" for name, place in places.items()),
            ]
        ),
        gradation=table(
            "size_mm,passing_pct", **dict.fromkeys(("BAG", "BAG2", "BOTH", "BOTH2", "BAG5"), "2,100 0.075,90")
        ),
        limits=table(
            "liquid_limit,plastic_limit", **dict.fromkeys(("TUB", "TUB2", "TUB3", "BOTH", "TUB4", "BOTH2"), "40,20")
        ),
    )
    assert found.values("sample_summary", "BAG", "uscs_symbol paired_sample_id liquid_limit") == ["CL", "TUB", None]
    found.assert_flags(BAG="~paired_subsamples", BAG2="", BOTH="", BAG5="")


def test_the_highest_test_number_is_shown():
    found = Calculated(particle_density=table("test_no,particle_density_g_cm3", A="2,2.6 1,2.7", B="1,2.7"))
    assert [found[name]["gs_20"] for name in "AB"] == approx([2.6 / 0.9982067, 2.7 / 0.9982067])
