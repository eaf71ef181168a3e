"""A small synthetic test of every kind. Those that can draw on each other do. A test file may add `EXAMPLES`."""

from soillab.schemas.discovery import modules_in
from tests.helpers import frame, table

TINS = "container_g,container_wet_g,container_dry_g"
FIELD = "wet_soil_g,water_content_pct,compaction_sample_id,required_compaction_pct,test_no"
DIALS = "dial_mm_per_div,ring_n_per_div"
CURVE = ((0, 0), (50, 41), (100, 69), (200, 93), (300, 101), (400, 97), (550, 88))


def loaded(before, scale=1):
    return " ".join(f"{before},0.01,1.5,{travel},{load * scale}" for travel, load in CURVE)


def sheets_of_every_kind():
    sheets = {
        "containers": "container_id,container_g / T1,20.3",
        "pycnometers": "pycnometer_id,pycnometer_g,pycnometer_water_g,temperature_c / P1,160.2,658.7,21",
        "hydrometer_calibration": "hydrometer,reading,relative_density,depth_cm / H1,0,1,16.2 / H1,35,1.035,7.1",
        "samples": table("location,depth_m", A="BH1,1.5"),
        "water_content": table("container_id,container_wet_g,container_dry_g", A="T1,141.2,120.4"),
        "specific_gravity": table(
            "dry_soil_g,pycnometer_id,pycnometer_soil_water_g,temperature_c", A="100.3,P1,721.6,23"
        ),
        "particle_density": table("particle_density_g_cm3", B="2.68"),
        "sieve": table("sieve,retained_g", A="4.75,0 2,21.3 0.425,48.2 0.075,101.7 pan,330.4"),
        "gradation": table("size_mm,passing_pct", B="19,100 4.75,81 2,66 0.425,43 0.075,21"),
        "texture": table("sand_pct,silt_pct,clay_pct", B="71,20,9"),
        "hydrometer": table(
            "hydrometer,dry_soil_g,blank_reading,elapsed_min,reading,temperature_c",
            A="H1,50.2,3,0.5,23,22 ,,3,30,15,22 ,,3,1440,9,21",
        ),
        "bouyoucos": table(
            "dry_soil_g,zero_correction,first_reading,first_temperature_c,second_reading,second_temperature_c",
            C="50.1,4,33,22,16,21",
        ),
        "pipette": table(
            "dry_soil_g,pipette_ml,blank_g,sand_g,residue_g,depth_cm,elapsed_min,temperature_c",
            D="10.2,25,0.012,3.1,0.071,10,450,20",
        ),
        "liquid_limit": table(f"blows,{TINS}", A="17,10.1,24.6,20.2 24,10.2,24.3,20.2 33,10.3,24.1,20.3"),
        "plastic_limit": table(TINS, A="10.1,22.2,20.1 10.3,22.3,20.3"),
        "limits": table("liquid_limit,plastic_limit", B="31,19"),
        "shrinkage_limit": table(f"{TINS},wet_volume_cm3,dry_volume_cm3", A="9.4,23,20.4,8,6.3"),
        "compaction": table(
            "mould_g,mould_volume_cm3,mould_soil_g,water_content_pct",
            A="4210,944,5925,10.1 ,,6020,12.2 ,,6085,14.1 ,,6080,16.3 ,,6045,18.2",
        ),
        "sand_cone": table(
            f"sand_density_g_cm3,cone_sand_g,before_g,after_g,{FIELD}", F="1.48,1510,7020,3480,2540,13.2,A,95,1"
        ),
        "rubber_balloon": table(f"initial_volume_cm3,final_volume_cm3,{FIELD}", F="120,1510,2690,13.8,A,95,2"),
        "water_replacement": table(f"water_g,temperature_c,{FIELD}", G="50100,18,97300,13.1,A,95,1"),
        "shrinkage_values": table("shrinkage_limit,shrinkage_ratio", B="12,1.9"),
        "compaction_values": table("max_dry_density_g_cm3,optimum_water_content_pct", B="1.93,11.2"),
        "field_values": table("field_dry_density_g_cm3", B="1.86"),
        "unconfined_values": table("qu_kpa", B="137"),
        "permeability_values": table("k20_m_s", B="3.2e-7"),
        "relative_density": table("min_dry_density_g_cm3,max_dry_density_g_cm3", F="1.42,1.83"),
        "unconfined_compression": table(f"diameter_mm,height_mm,{DIALS},deformation_div,load_div", A=loaded("38,77")),
        "cbr": table(
            f"specimen,dry_density_g_cm3,required_compaction_pct,{DIALS},penetration_div,load_div",
            A=f"{loaded('loose,1.6,95', 5)} {loaded('dense,1.75,95', 9)}",
        ),
        "cbr_values": table("cbr_pct", B="17"),
        "direct_shear": table(
            f"specimen,normal_stress_kpa,width_mm,{DIALS},displacement_div,load_div",
            A=" ".join(loaded(f"{stress},{stress},60", scale) for stress, scale in ((50, 1), (100, 1.7), (200, 3))),
        ),
        "shear_strengths": table("normal_stress_kpa,peak_shear_kpa", B="50,43 100,74 200,139"),
        "falling_head": table(
            "length_mm,diameter_mm,standpipe_area_mm2,initial_head_mm,final_head_mm,elapsed_min,temperature_c",
            A="116,101,28,1500,1210,240,23",
        ),
        "constant_head": table(
            "length_mm,area_mm2,head_mm,volume_cm3,elapsed_min,temperature_c", C="150,4500,310,88,2,17"
        ),
        "reported": table("quantity,reported_value", B="plasticity_index,12"),
    }
    for module in modules_in("tests.transforms.lab_tests"):
        sheets |= getattr(module, "EXAMPLES", {})
    return {kind: frame(text) for kind, text in sheets.items()}
