"""Writes the synthetic lab days of `sample_batches/`: `python -m benchmarks.lab_days`."""

import math
import shutil
from pathlib import Path

import numpy as np
import polars as pl
from polars import col

from benchmarks.generator import MATERIALS, Soils
from benchmarks.soil_models import Clay, MohrCoulomb, of_samples

FOLDER = Path(__file__).parents[1] / "sample_batches"
_PROFILE = [
    "Brown clay",
    "Brown clay",
    "Clayey sand",
    "River silt",
    "Silty sand",
    "Blue clay",
    "Blue clay",
    "Blue clay",
    "Blue clay",
    "Terrace gravel",
]


def _named(soils: Soils, project: str, ids: list[str]) -> Soils:
    soils.ids = pl.DataFrame({"project": project, "sample_id": ids})
    return soils


def _only(sheet: pl.DataFrame, *ids: str) -> pl.DataFrame:
    return sheet.filter(col("sample_id").is_in(ids))


def _planted(sheet: pl.DataFrame, sample: str, row: int, **cells: pl.Expr) -> pl.DataFrame:
    """Put a mistake in one row of a sample."""
    here = (col("sample_id") == sample) & (pl.int_range(pl.len()).over("sample_id") == row)
    return sheet.with_columns(pl.when(here).then(cell).otherwise(name).alias(name) for name, cell in cells.items())


def _write(day: str, **sheets: pl.DataFrame) -> None:
    shutil.rmtree(FOLDER / day, ignore_errors=True)
    (FOLDER / day).mkdir()
    for kind, sheet in sheets.items():
        sheet.with_columns(col(pl.Float64).round(5)).write_csv(FOLDER / day / f"{kind}.csv")


def _strength(bore: Soils) -> dict[str, pl.DataFrame]:
    strain = np.array([0, 0.5, 1, 2, 3, 4, 6, 8, 10, 12])[None] / 100
    qu = (95 + 14 * (np.arange(bore.count) % 10) + bore.noise(12))[:, None]
    load = qu * strain / 0.06 * np.exp(1 - strain / 0.06) * math.pi * 19**2 / 1000 / (1 - strain)
    wet_g = bore.gs / (1 + bore.water * bore.gs / 95) * (1 + bore.water / 100) * math.pi * 1.9**2 * 7.6
    unconfined = bore.sheet(
        diameter_mm=38.0,
        height_mm=76.0,
        wet_soil_g=wet_g.round(1),
        water_content_pct=bore.water.round(1),
        deformation_mm=76 * strain,
        load_n=load.round(),
    )
    slide = np.array([0, 0.25, 0.5, 1, 1.5, 2, 3, 4, 6, 8])[None]
    shape = (1 - np.exp(-slide / 0.6)) * (0.86 + 0.2 * np.exp(-(((slide - 2) / 1.8) ** 2)))
    friction = np.tan(np.radians(33 + bore.noise(1)))[:, None]
    shear = pl.concat(
        bore.sheet(
            specimen=str(number),
            normal_stress_kpa=normal,
            width_mm=60.0,
            displacement_mm=slide,
            load_n=(3.6 * (6 + normal * friction) * shape).round(1),
        )
        for number, normal in enumerate((50.0, 100.0, 200.0), 1)
    )
    run = np.array([10, 20, 30.0])[None]
    return {
        "unconfined_compression": _only(
            unconfined, "BH1-02", "BH1-06", "BH1-08", "BH2-07", "BH2-09", "BH3-01", "BH3-07"
        ),
        "direct_shear": _only(shear, "BH1-05", "BH2-05").sort("sample_id", "specimen", maintain_order=True),
        "falling_head": _only(
            bore.sheet(
                length_mm=116.0,
                diameter_mm=101.6,
                standpipe_diameter_mm=6.0,
                initial_head_mm=1500.0,
                final_head_mm=(1500 * np.exp(-run * 0.011 * np.exp(bore.noise(0.05, 3)))).round(),
                elapsed_min=run,
                temperature_c=22.0,
            ),
            "BH1-04",
        ),
        "constant_head": _only(
            bore.sheet(
                length_mm=150.0,
                diameter_mm=76.0,
                head_mm=20 * run,
                volume_cm3=(3.1 * run * np.exp(bore.noise(0.04, 3))).round(1),
                elapsed_min=10.0,
                temperature_c=18.5,
            ),
            "BH2-05",
        ),
    }


def _earthworks() -> tuple[dict[str, pl.DataFrame], pl.DataFrame]:
    """The field tests and their samples; and the compaction tests, which arrive a day later."""
    fill = _named(
        Soils(3, 8, materials=["Clayey sand", "Terrace gravel", "Terrace gravel"]),
        "Ring road",
        ["FILL-1", "SUB-1", "SUB-2"],
    )
    holes = _named(Soils(12, 9), "Ring road", [f"FD-{number:02}" for number in range(1, 13)])
    relative = 0.972 + holes.noise(0.008)
    relative[6] = 0.925
    water, volume = fill.optimum[0] + holes.noise(0.7), 1550 + holes.noise(50)
    wet_g = (volume * fill.maximum[0] * relative * (1 + water / 100)).round()
    common = {
        "wet_soil_g": wet_g,
        "water_content_pct": water.round(1),
        "max_particle_mm": 9.5,
        "compaction_sample_id": "FILL-1",
        "required_compaction_pct": 95.0,
    }
    before = (7000 + holes.noise(60)).round()
    depth = np.array([0.5, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5, 10])[None]
    cbr = pl.concat(
        fill.sheet(
            specimen=f"{blows} blows",
            soaked="yes",
            dry_density_g_cm3=(share * fill.maximum).round(3),
            height_mm=116.4,
            swell_mm=0.4,
            required_compaction_pct=95.0,
            penetration_mm=depth,
            load_n=(strength * (1 - np.exp(-((depth / 2.5) ** 1.55))) * (1 + depth / 28)).round(),
        )
        for blows, share, strength in ((10, 0.91, 1500), (25, 0.96, 2700), (56, 1.0, 4100))
    )
    sheets = {
        "samples": pl.concat(
            [
                fill.sheet(
                    location="Borrow pit",
                    material=pl.Series(["General fill", "Sub-base", "Sub-base"]),
                    spec=pl.Series(["fill", "sub-base", "sub-base"]),
                ),
                holes.sheet(location=pl.Series([f"Ch {100 + 50 * at}" for at in range(12)]), material="General fill"),
            ],
            how="diagonal",
        ),
        "sieve": fill.sieve(),
        "limits": fill.sheet(liquid_limit=np.array([34, 23, 31]), plastic_limit=np.array([19, 18, 18])),
        "sand_cone": holes.sheet(
            sand_density_g_cm3=1.45,
            cone_sand_g=1600.0,
            before_g=before,
            after_g=(before - 1600 - 1.45 * volume).round(),
            **common,
        ).head(9),
        "rubber_balloon": holes.sheet(
            initial_volume_cm3=120.0, final_volume_cm3=(120 + volume).round(), **common
        ).slice(9, 2),
        "water_replacement": holes.sheet(water_g=(volume * 0.998).round(), temperature_c=20.0, **common).tail(1),
        "relative_density": _only(holes.sheet(min_dry_density_g_cm3=1.52, max_dry_density_g_cm3=2.12), "FD-01"),
        "cbr": _only(cbr, "FILL-1"),
    }
    return sheets, fill.compaction()


def _farm() -> dict[str, pl.DataFrame]:
    farm = _named(
        Soils(10, 5, materials=[*list(MATERIALS)[:5]] * 2),
        "Farm survey",
        [f"PLOT-{number}" for number in range(1, 11)],
    )
    finer = farm.passing(np.array([1, 0.5, 0.25, 0.1, 0.05, 0.02, 0.005, 0.002])) / farm.passing(np.array([2.0]))
    grades = dict(
        zip(
            ("very_coarse", "coarse", "medium", "fine", "very_fine"),
            (-10 * np.diff(finer[:, :5], prepend=1)).round(3).T,
            strict=True,
        )
    )
    pipette = farm.sheet(
        dry_soil_g=10.0,
        untreated_soil_g=10.35,
        pipette_ml=25.0,
        blank_g=0.0125,
        **{f"{name}_sand_g": mass for name, mass in grades.items()},
        size_mm=np.array([[0.02, 0.005, 0.002]]),
        residue_g=(0.0125 + finer[:, 5:] / 4).round(4),
    )
    bouyoucos = farm.sheet(
        dry_soil_g=50.0,
        zero_correction=4.0,
        first_reading=(4 + 50 * finer[:, 4] - 0.72).round(),
        first_temperature_c=22.0,
        second_reading=(4 + 50 * finer[:, 7] - 0.36).round(),
        second_temperature_c=21.0,
    )
    texture = pl.DataFrame(
        {
            "project": "Farm survey",
            "sample_id": ["MEADOW-1", "MEADOW-2"],
            "sand_pct": [62, 18],
            "silt_pct": [27, 49],
            "clay_pct": [11, 33],
        }
    )
    return {"pipette": pipette.head(15), "bouyoucos": bouyoucos.tail(5), "texture": texture}


def _equipment() -> dict[str, pl.DataFrame]:
    """Registers, and the tests of one soil that use them: a weighed hydrometer, a 151H and a fall cone."""
    soil = _named(Soils(2, 6, materials=["Brown clay"] * 2), "Farm survey", ["DITCH-1", "DITCH-2"])
    mark = np.arange(0, 40, 5.0)
    volume = 70 / (0.9982 * (1 + mark / 1000))
    readings = soil.hydrometer().with_columns(
        col("reading", "blank_reading", "meniscus_correction").mul(0.623).round(1),
        hydrometer=pl.when(col("sample_id") == "DITCH-1").then(pl.lit("H-17")).otherwise(pl.lit("151H")),
    )
    cone = np.array([[15.6, 18.2, 21.4, 24.3]])
    filling = {
        "pycnometer_id": "P-1",
        "pycnometer_g": 94.31,
        "pycnometer_water_g": 343.62,
        "temperature_c": 21.0,
    }
    return {
        "hydrometer_weighing": pl.DataFrame(
            {
                "hydrometer": "H-17",
                "mass_in_air_g": 70.0,
                "bulb_volume_cm3": 67.0,
                "cylinder_area_cm2": 27.8,
                "reading": mark,
            }
            | {
                "submerged_volume_cm3": volume.round(3),
                "mark_to_centre_cm": (17.5 - (volume[0] - volume) / 0.26).round(2),
            }
        ),
        "containers": pl.DataFrame({"container_id": ["T-01", "T-02"], "container_g": [18.42, 19.07]}),
        "pycnometers": pl.DataFrame(filling),
        "hydrometer_ditch": readings,
        "liquid_limit_cone": soil.sheet(
            penetration_mm=cone, water_content_pct=(soil.liquid[:, None] + 0.8 * (cone - 20)).round(1)
        ),
        "water_content": soil.sheet(
            container_id=pl.Series(["T-01", "T-02"]),
            container_wet_g=np.array([81.35, 77.9]),
            container_dry_g=np.array([70.12, 67.55]),
        ),
        "specific_gravity": soil.sheet(
            pycnometer_id="P-1",
            dry_soil_g=50.0,
            pycnometer_soil_water_g=(393.45 - 50 / soil.gs).round(2),
            temperature_c=24.0,
        ),
    }


def _control() -> pl.DataFrame:
    """A reference clay whose liquid limit drifts up at the end."""
    liquid = [44, 45, 43, 44, 46, 44, 43, 45, 44, 43, 45, 44, 45, 47, 47]
    return pl.DataFrame(
        {
            "project": "Quality control",
            "sample_id": "REF-CLAY",
            "sample_type": "control",
            "test_no": range(1, 16),
            "tested_on": [f"2026-02-{day:02}" for day in range(2, 17)],
            "technician": ["Bench 1", "Bench 2"] * 7 + ["Bench 1"],
            "liquid_limit": liquid,
            "plastic_limit": [21, 22, 21, 20, 21, 22, 21, 21, 20, 22, 21, 21, 22, 20, 21],
        }
    )


def _written_once(sheet: pl.DataFrame, *names: str) -> pl.DataFrame:
    return sheet.with_columns(pl.when(col("sample_id").is_first_distinct()).then(name) for name in names)


def _moisture_condition() -> pl.DataFrame:
    """Four specimens, of which the penetration stops gaining sooner as they get wetter."""
    blows = np.array([1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128])
    specimens = (
        pl.DataFrame(
            {
                "blows": blows,
                "rammer_penetration_mm": (110 - 22 * np.logaddexp(0, 4 * np.log10(full / blows)) / 2).round(1),
            }
        ).with_columns(specimen=number, water_content_pct=water, as_received=pl.lit("yes" if number == 2 else "no"))
        for number, (water, full) in enumerate(((19.8, 16), (21.5, 9), (23.4, 5.5), (25.1, 3)), 1)
    )
    return pl.concat(specimens)


def _advanced(project: str) -> dict[str, pl.DataFrame]:
    """Consolidation, triaxial and small tests on the boreholes' clays."""
    oedometer = of_samples(
        **{"BH1-06": Clay(e0=0.68, cc=0.22, cr=0.035, c_alpha=0.006).oedometer().with_columns(in_situ_stress_kpa=85)}
    )
    triaxial = {
        "BH1-02": MohrCoulomb(58, 0, diameter_mm=38, height_mm=76).triaxial("UU", readings=13),
        "BH1-07": MohrCoulomb().triaxial("CU", readings=13).with_columns(b_value=0.98),
        "BH1-03": MohrCoulomb(3, 33).triaxial("CD", readings=13).with_columns(b_value=0.97),
    }
    sheets = {
        "oedometer": _written_once(oedometer, "height_mm", "diameter_mm", "initial_void_ratio", "in_situ_stress_kpa"),
        "triaxial": _written_once(of_samples(**triaxial), "test_type", "diameter_mm", "height_mm"),
        "mcv": of_samples(**{"BH1-01": _moisture_condition()}),
        "bulk_density": pl.DataFrame(
            {
                "sample_id": ["BH1-02", "BH1-06"],
                "wet_soil_g": [182.9, 171.8],
                "diameter_mm": 38,
                "height_mm": 76,
                "water_content_pct": [17.2, 22.6],
            }
        ),
        "organic_content": pl.DataFrame(
            {
                "sample_id": "BH1-04",
                "container_g": [22.14, 21.87],
                "container_dry_g": [62.31, 63.02],
                "container_ash_g": [60.9, 61.52],
            }
        ),
        "lab_vane": pl.DataFrame(
            {"spring_deflection_deg": [71, 19, 67, 17], "remoulded": ["no", "yes", "no", "yes"]}
        ).select(
            pl.lit("BH1-04").alias("sample_id"),
            pl.all(),
            vane_diameter_mm=12.7,
            vane_height_mm=12.7,
            spring_n_mm_per_deg=1.85,
        ),
        "chemistry": pl.DataFrame(
            {
                "sample_id": "BH1-02",
                "determinand": ["PH", "SO4"],
                "reported_text": ["7.9", "<0.010"],
                "reported_unit": ["pH", "g/l"],
            }
        ),
    }
    return {kind: sheet.select(pl.lit(project).alias("project"), pl.all()) for kind, sheet in sheets.items()}


def main() -> None:
    ids = [f"BH{hole}-{number:02}" for hole in (1, 2, 3) for number in range(1, 11)]
    bore = _named(Soils(30, 3, materials=_PROFILE * 3), "Harbour bridge", ids)
    sieve = bore.sieve()
    water = _planted(
        bore.water_content(),
        "BH2-03",
        0,
        container_wet_g=col("container_dry_g"),
        container_dry_g=col("container_wet_g"),
    )
    _write(
        "day_1",
        samples=bore.sheet(
            location=pl.Series([each[:3] for each in ids]),
            depth_m=(1 + 1.5 * (np.arange(30) % 10) + 0.3 * (np.arange(30) // 10)),
            sample_type="U",
            material=bore.material,
            sampled_on="2026-02-09",
            received_on="2026-02-10",
        ),
        water_content=_planted(water, "BH3-07", 0, container_wet_g=col("container_wet_g") * 10),
        sieve=_planted(sieve.with_columns(col("retained_g").cast(pl.String)), "BH3-05", 5, retained_g=pl.lit("#REF!")),
        specific_gravity=_only(
            bore.sheet(
                dry_soil_g=50.0,
                pycnometer_water_g=343.62,
                pycnometer_soil_water_g=(393.62 - 50 / bore.gs).round(2),
                temperature_c=21.0,
            ),
            *ids[:10],
        ),
    )
    earthworks, compaction = _earthworks()
    liquid = _only(bore.liquid_limit(), *(each for each in ids if each not in ("BH3-09", "BH1-05", "BH2-05", "BH3-05")))
    plastic = _only(bore.plastic_limit(), *liquid["sample_id"])
    sands = _only(bore.sheet(non_plastic="yes"), "BH1-05", "BH2-05", "BH3-05")
    _write(
        "day_2",
        hydrometer=_only(bore.hydrometer(), *ids[:20]),
        liquid_limit=_planted(liquid, "BH2-06", 1, container_wet_g=col("container_wet_g") + 1.8),
        plastic_limit=pl.concat([plastic, sands], how="diagonal"),
        shrinkage_limit=_only(
            bore.sheet(
                container_g=11.2,
                container_wet_g=36.4,
                container_dry_g=26.1,
                wet_volume_cm3=15.9,
                dry_mercury_g=105.7,
            ),
            "BH1-06",
        ),
        **_farm(),
        **_equipment(),
    )
    _write("day_3", **earthworks, **_strength(bore))
    _write(
        "day_4",
        compaction=compaction,
        limits=_control(),
        water_content=_only(bore.water_content(), "BH2-03", "BH1-01"),
    )
    _write("day_5", **_advanced(bore.ids["project"][0]))


if __name__ == "__main__":
    main()
