"""A sample's one grading curve, from its sieve and sedimentation tests. It has no datasheet of its own."""

from polars import col

from soillab.schemas.declaration import Declaration, ags
from soillab.schemas.declaration.ags import AgsGroup, AgsReading, Heading
from soillab.schemas.declaration.outputs import Flag, OutlierScale, SummaryGroup, Term

_FRACTIONS = {"VCRE": "cobbles", "GRAV": "gravel", "SAND": "sand", "SILT": "silt", "CLAY": "clay", "FINE": "fines"}
"""They are of the whole sample, with AGS's own limits: 63, 2, 0.063 and 0.002 mm."""
_GRAG = AgsGroup(
    "GRAG",
    (
        Heading("GRAG_UC", "3SF", out="cu", reported="cu"),
        *(
            Heading(f"GRAG_{code}", "1DP", "%", f"ags_{name}", reported=f"ags_{name}")
            for code, name in _FRACTIONS.items()
        ),
        *ags.notes("GRAG"),
        Heading("GRAG_CC", "3SF", out="cc", reported="cc"),
    ),
    views="sieve gradation",
)
_GRAT = AgsGroup(
    "GRAT",
    (
        Heading("GRAT_SIZE", "3SF", "mm", "size_mm", "size_mm"),
        Heading("GRAT_PERP", "2DP", "%", "passing_pct", "passing_pct"),
    ),
    # Sieving and sedimentation are two methods, and one curve.
    AgsReading(
        "gradation", where=col("GRAT_PERP").is_not_null(), test_keys=ags.replicate_keys("GRAG", by_method=False)
    ),
    parent="GRAG",
)
_SUMMARY = (
    SummaryGroup(
        "curve_test",
        "cobbles_pct gravel_pct sand_pct fines_pct passing_2mm_pct passing_425um_pct "
        "d10_mm d30_mm d50_mm d60_mm d85_mm cu cc iso_cobbles_pct iso_gravel_pct iso_sand_pct iso_fines_pct",
        outliers={"fines_pct": OutlierScale(2.0, needs_material=True)},
        headlines={
            "gravel_pct": "Gravel",
            "sand_pct": "Sand",
            "fines_pct": "Fines",
            "uscs_symbol": "USCS",
            "aashto_group": "AASHTO",
            "bs_plasticity": "BS",
            "iso_symbol": "ISO",
        },
    ),
    SummaryGroup(
        "texture_test",
        "clay_pct usda_sand_pct usda_silt_pct usda_clay_pct",
        outliers={"usda_clay_pct": OutlierScale(2.0, needs_material=True)},
        headlines={"usda_texture": "USDA"},
    ),
)

_TERMS = (
    Term("gravel_pct", "number", "1", "Gravel", "75 to 4.75 mm, of the part below 75 mm"),
    Term("sand_pct", "number", "1", "Sand", "4.75 to 0.075 mm, of the part below 75 mm"),
    Term("fines_pct", "number", "1", "Fines", "Below 0.075 mm, of the part below 75 mm"),
    Term("cobbles_pct", "number", "1", "Cobbles", "Above 75 mm, of the whole sample"),
    Term("passing_2mm_pct", "number", "1", "Passing 2 mm", "Below 2 mm (No. 10), of the part below 75 mm"),
    Term("passing_425um_pct", "number", "1", "Passing 0.425 mm", "Below 0.425 mm (No. 40), of the part below 75 mm"),
    Term("clay_pct", "number", "1", "Clay", "Below 0.002 mm, of the part below 75 mm"),
    Term("iso_cobbles_pct", "number", "1", "Above 63 mm", "Cobbles of BS 5930 and ISO 14688, of the whole sample"),
    Term("iso_gravel_pct", "number", "1", "63 to 2 mm", "Gravel of BS 5930 and ISO 14688, of the whole sample"),
    Term("iso_sand_pct", "number", "1", "2 to 0.063 mm", "Sand of BS 5930 and ISO 14688, of the whole sample"),
    Term("iso_fines_pct", "number", "1", "Below 0.063 mm", "Fines of BS 5930 and ISO 14688, of the whole sample"),
    Term("d10_mm", "number", "3s", "D10", "Size that 10% of the part below 75 mm passes"),
    Term("d30_mm", "number", "3s", "D30", "Size that 30% of the part below 75 mm passes"),
    Term("d50_mm", "number", "3s", "D50", "Size that 50% of the part below 75 mm passes"),
    Term("d60_mm", "number", "3s", "D60", "Size that 60% of the part below 75 mm passes"),
    Term("d85_mm", "number", "3s", "D85", "Size that 85% of the part below 75 mm passes"),
    Term("cu", "number", "2", "Cu", "Coefficient of uniformity, D60/D10"),
    Term("cc", "number", "2", "Cc", "Coefficient of curvature, D30²/(D10 D60)"),
)

_FLAGS = (
    Flag(
        "curve_jump",
        "warning",
        "The sedimentation points do not continue the sieve curve.",
        "Check `passed_sieve`, the dry mass and the zero correction.",
    ),
    Flag(
        "curve_not_joined",
        "warning",
        "The sieve curve does not reach the sieve that the sedimentation specimen passed.",
        "Add that sieve or correct `passed_sieve`.",
    ),
    Flag(
        "d10_extrapolated",
        "info",
        "D10 lies below the finest point and was extended from the curve.",
        "Run a sedimentation test if Cu or Cc is close to a limit.",
    ),
    Flag(
        "texture_interpolated",
        "info",
        "The USDA sand limit was read across a wide gap in the curve.",
        "Sieve the sand for a better value.",
    ),
    Flag(
        "texture_incomplete",
        "info",
        "The sedimentation test does not reach 0.05 or 0.002 mm so there is no texture.",
        "Read or draw again at the right time; see `soillab bench`.",
    ),
)

DECLARATION = Declaration(position=150, summary=_SUMMARY, ags=(_GRAG, _GRAT), terms=_TERMS, flags=_FLAGS)
