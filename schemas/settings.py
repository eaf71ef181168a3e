"""Every threshold and choice of method, with its default. This is the model of `soillab.toml`."""

from typing import Any, Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, field_validator

from soillab.schemas.forms import Ingest
from soillab.schemas.results import CONTROL_QUANTITIES
from soillab.schemas.section import Range, Section
from soillab.schemas.specifications import ControlTarget, Specification, known


def _(default: Any, description: str, **bounds: Any) -> Any:
    return Field(default, description=description, **bounds)


class WaterContent(Section):
    max_spread_pct: PositiveFloat = _(2.0, "Allowed range of replicates, in points")
    max_relative_spread: PositiveFloat = _(0.1, "Or this share of their mean, if that is more")
    usual_max_pct: PositiveFloat = _(1500.0, "Highest water content that raises no flag")
    usual_min_pct: NonNegativeFloat = _(1.0, "Lowest that raises none when typed without its masses, other than 0")
    computed_tolerance_pct: PositiveFloat = _(0.6, "Allowed difference from the sheet's own value")


class SpecificGravity(Section):
    assumed: float = _(2.70, "Used where none is known", gt=1.05, le=8)
    usual: Range = _((2.4, 2.9), "Range that raises no flag")
    max_spread: PositiveFloat = _(0.03, "Allowed range of replicates †")


class Sieve(Section):
    max_loss_pct: PositiveFloat = _(0.3, "Allowed loss or gain of mass †")
    balance_g: NonNegativeFloat = _(0.05, "A loss or gain this small is never flagged")
    washed_above_pct: PositiveFloat = _(2.0, "Missing mass above which the specimen counts as washed")
    minimum_mass: Literal["soil", "aggregate", "none"] = _("soil", "Which least specimen masses apply")
    small_split_g: NonNegativeFloat = _(45.0, "A split this heavy is enough, as a hydrometer specimen of about 50 g is")
    soil_masses_g: list[tuple[PositiveFloat, PositiveFloat]] = _(
        [(2, 50), (4.75, 75), (9.5, 165), (19, 1300), (25, 3000), (37.5, 10000), (50, 25000), (75, 70000)],
        "Largest particle in mm and least specimen, for soils †",
        min_length=2,
    )


class Curve(Section):
    max_rise_pct: NonNegativeFloat = _(0.0, "Allowed rise towards a finer size, between sieves")
    max_sedimentation_rise_pct: NonNegativeFloat = _(0.7, "The same for a sedimentation point")
    max_jump_up_pct: PositiveFloat = _(5.0, "Allowed step up where sedimentation joins the sieves")
    max_jump_down_pct: PositiveFloat = _(15.0, "Allowed step down, beyond the slopes on either side")
    max_gap: float = _(20.0, "Widest ratio of sizes across which a curve is read", gt=1)
    max_specimen_spread_pct: PositiveFloat = _(5.0, "Allowed range of replicate curves at one size")
    aashto_clay_mm: float = _(0.002, "AASHTO's limit between silt and clay †", gt=0.001, lt=0.075)
    cssc_fine_silt_mm: float = _(0.005, "CSSC's limit between medium and fine silt †", gt=0.002, lt=0.02)


class Sedimentation(Section):
    stokes_mm: Range = _((0.0002, 0.2), "Sizes for which Stokes' law holds")
    max_g_per_l: PositiveFloat = _(60.0, "Most soil in suspension")
    percent_tolerance: NonNegativeFloat = _(2.0, "Allowed excess below 0 or above 100%")
    bouyoucos_per_c: float = _(0.36, "Bouyoucos correction per °C above 20")
    pipette_size_tolerance: NonNegativeFloat = _(0.05, "A timed draw this near a standard size counts as it")


class Limits(Section):
    blows: Range = _((15, 35), "Blows of a multi-point test")
    one_point_blows: Range = _((20, 30), "Blows of a one-point test †")
    one_point_exponent: PositiveFloat = _(0.121, "Exponent of the one-point formula")
    penetration_mm: Range = _((15, 25), "Penetrations of a cone test †")
    max_scatter: PositiveFloat = _(0.04, "Allowed distance of a trial from the line, as a share of LL")
    max_one_point_spread: PositiveFloat = _(1.0, "Allowed range of one-point trials")
    max_plastic_spread: PositiveFloat = _(1.4, "Allowed range of plastic limit trials †")
    max_plastic_relative_spread: NonNegativeFloat = _(0.1, "Or this share of their mean, if that is more")
    max_shrinkage_spread: PositiveFloat = _(2.6, "Allowed range of shrinkage limits")


class Classification(Section):
    group_index: Literal["m145", "capped"] = _("m145", "Form of the AASHTO group index")
    round_passing: bool = _(True, "Round percent passing to whole numbers before classifying †")
    organic_ratio: PositiveFloat = _(0.75, "Oven-dried LL over LL below which a soil is organic")
    passing_repeatability: NonNegativeFloat = _(2.0, "For borderline classes: points of percent passing")
    limit_repeatability: int = _(2, "For borderline classes: points of liquid or plastic limit", ge=0)
    grading_repeatability: float = _(0.1, "For borderline classes: share of Cu and Cc", ge=0, lt=1)


class Compaction(Section):
    fit: Literal["akima", "parabola"] = _("akima", "Akima spline, or a parabola through the top three points")
    min_points: PositiveInt = _(4, "Fewest points that raise no flag")
    max_overshoot_g_cm3: PositiveFloat = _(0.03, "Allowed distance of the fitted peak from the densest point")
    oversize_from_pct: NonNegativeFloat = _(5.0, "Oversize above which the correction applies")
    max_oversize_pct: PositiveFloat = _(40.0, "Most oversize on 4.75 mm")
    max_coarse_oversize_pct: PositiveFloat = _(30.0, "Most oversize on 19 mm")
    verdict_decimals: int = _(1, "Decimals of the relative compaction that passes or fails", ge=0, le=3)
    max_relative_pct: PositiveFloat = _(105.0, "Highest relative compaction that raises no flag")
    usual_g_cm3: Range = _((0.9, 2.6), "Dry densities that raise no flag")


class Strength(Section):
    max_strain_pct: float = _(15.0, "Strain at which an unconfined specimen has failed", gt=0, lt=100)
    height_to_diameter: Range = _((2.0, 2.5), "Shape of an unconfined specimen †")
    shear_failure_pct: PositiveFloat = _(10.0, "Displacement at failure, of the box's width †")
    shear_area_correction: bool = _(False, "Divide by the area still in contact")
    max_relative_spread: PositiveFloat = _(0.4, "Allowed range of replicates, as a share of their mean")
    min_r_squared: float = _(0.95, "Poorest fit of an envelope that raises no flag", ge=0, le=1)
    max_shear_scatter: NonNegativeFloat = _(
        0.04, "Unless the specimens lie within this share of their strength from it"
    )
    slight_cohesion: NonNegativeFloat = _(
        0.1, "A negative cohesion within this share of the lowest strength is a remark †"
    )
    usual_friction_deg: Range = _((0, 55), "Friction angles that raise no flag")


class Cbr(Section):
    reference_loads: Literal["astm", "metric", "bs"] = _("astm", "Reference loads and penetrations")
    slope_window_mm: PositiveFloat = _(1.0, "Least penetration over which a slope is taken †")
    concave_above: NonNegativeFloat = _(0.2, "Share by which the steepest slope must exceed the first †")
    same_density_g_cm3: NonNegativeFloat = _(0.02, "Specimens this close in density are replicates")
    max_end_departure: NonNegativeFloat = _(0.1, "Top and base are averaged if within this share of their mean")


class Permeability(Section):
    max_departure_pct: PositiveFloat = _(25.0, "Allowed departure of a run from the mean †")


class Qa(Section):
    max_saturation_pct: PositiveFloat = _(102.0, "Highest saturation that raises no flag")
    max_activity: PositiveFloat = _(8.0, "Highest PI over percent clay, both of the part below 0.425 mm")
    min_activity: NonNegativeFloat = _(0.15, "Lowest, where that part is over 30% clay")
    max_clay_if_np_pct: PositiveFloat = _(30.0, "Most clay in the part below 0.425 mm of a non-plastic soil")
    max_water_to_liquid: PositiveFloat = _(2.5, "Highest water content over liquid limit")
    methods_passing_pct: PositiveFloat = _(6.0, "Allowed difference between methods, in percent passing")
    methods_limit: PositiveFloat = _(4.0, "The same for a limit")
    methods_density_g_cm3: PositiveFloat = _(0.08, "The same for a field density")
    methods_gs: PositiveFloat = _(0.06, "The same for a specific gravity")
    methods_friction_deg: PositiveFloat = _(3.0, "The same for a friction angle")
    methods_strength_ratio: float = _(1.4, "Allowed ratio between methods, for a CBR or qu", gt=1)
    methods_k_ratio: float = _(3.0, "The same for a permeability", gt=1)
    outlier_min_group: int = _(8, "Smallest group in which outliers are sought", ge=5)
    outlier_z: PositiveFloat = _(4.0, "Robust standard deviations from the median, within a material")
    outlier_z_mixed: PositiveFloat = _(6.0, "The same where the material is not named")
    control_baseline: int = _(20, "First results that set a control chart's limits", ge=5)
    control_min_points: int = _(8, "Fewest results that make a control chart", ge=3)
    control_run: int = _(9, "Results in a row on one side that mean drift", ge=3)
    control_trend: int = _(6, "Results in a row, all rising or all falling, that mean drift", ge=3)


class Lab(Section):
    name: str = _("", "The lab's name on reports and certificates")
    address: str = _("", "Its address")
    logo: str | None = _(None, "PNG, JPEG or SVG file, relative to the settings file")
    fonts: str | None = _(None, "Folder of further fonts for certificates")
    units: Literal["si", "us"] = _("si", "Units of densities and stresses in reports")
    paper: Literal["a4", "us-letter"] = _("a4", "Page size of certificates")


class Settings(Section):
    lab: Lab = Lab()
    ingest: Ingest = Ingest()
    water_content: WaterContent = WaterContent()
    specific_gravity: SpecificGravity = SpecificGravity()
    sieve: Sieve = Sieve()
    curve: Curve = Curve()
    sedimentation: Sedimentation = Sedimentation()
    limits: Limits = Limits()
    classification: Classification = Classification()
    compaction: Compaction = Compaction()
    strength: Strength = Strength()
    cbr: Cbr = Cbr()
    permeability: Permeability = Permeability()
    qa: Qa = Qa()
    spec_files: list[str] = _([], "Further TOML files of `[specs]`, relative to the settings file")
    specs: dict[str, Specification] = _({}, "Specifications, by name")
    controls: dict[str, dict[str, ControlTarget]] = _({}, "Known mean and sd, by control soil and result")

    @field_validator("controls")
    @classmethod
    def _quantities(cls, controls: dict[str, dict[str, ControlTarget]]) -> dict[str, dict[str, ControlTarget]]:
        charted = [name for names in CONTROL_QUANTITIES.values() for name in names]
        known([name for targets in controls.values() for name in targets], charted, "a charted result")
        return controls

    def of_calculations(self) -> str:
        """The settings that results depend on, as JSON."""
        return self.model_dump_json(exclude={"lab", "ingest", "spec_files"})
