"""Every threshold and choice of method, with its default. This is the model of `soillab.toml`."""

from typing import TYPE_CHECKING, Any, Literal, get_args

from pydantic import NonNegativeFloat, PositiveFloat, create_model, field_validator

from soillab.schemas.discovery import by_name
from soillab.schemas.forms import Ingest
from soillab.schemas.kinds import DECLARATIONS
from soillab.schemas.results import CONTROL_QUANTITIES
from soillab.schemas.section import Section, setting
from soillab.schemas.specifications import ControlTarget, Specification, known


class Curve(Section):
    max_rise_pct: NonNegativeFloat = setting(0.0, "Allowed rise towards a finer size, between sieves")
    max_sedimentation_rise_pct: NonNegativeFloat = setting(0.7, "The same for a sedimentation point")
    max_jump_up_pct: PositiveFloat = setting(5.0, "Allowed step up where sedimentation joins the sieves")
    max_jump_down_pct: PositiveFloat = setting(15.0, "Allowed step down, beyond the slopes on either side")
    max_gap: float = setting(20.0, "Widest ratio of sizes across which a curve is read", gt=1)
    max_specimen_spread_pct: PositiveFloat = setting(5.0, "Allowed range of replicate curves at one size")
    aashto_clay_mm: float = setting(0.002, "AASHTO's limit between silt and clay †", gt=0.001, lt=0.075)
    cssc_fine_silt_mm: float = setting(0.005, "CSSC's limit between medium and fine silt †", gt=0.002, lt=0.02)


class Classification(Section):
    group_index: Literal["m145", "capped"] = setting("m145", "Form of the AASHTO group index")
    round_passing: bool = setting(True, "Round percent passing to whole numbers before classifying †")
    organic_ratio: PositiveFloat = setting(0.75, "Oven-dried LL over LL below which a soil is organic")
    passing_repeatability: NonNegativeFloat = setting(2.0, "For borderline classes: points of percent passing")
    limit_repeatability: int = setting(2, "For borderline classes: points of liquid or plastic limit", ge=0)
    grading_repeatability: float = setting(0.1, "For borderline classes: share of Cu and Cc", ge=0, lt=1)


class Qa(Section):
    max_saturation_pct: PositiveFloat = setting(102.0, "Highest saturation that raises no flag")
    max_activity: PositiveFloat = setting(8.0, "Highest PI over percent clay, both of the part below 0.425 mm")
    min_activity: NonNegativeFloat = setting(0.15, "Lowest, where that part is over 30% clay")
    max_clay_if_np_pct: PositiveFloat = setting(30.0, "Most clay in the part below 0.425 mm of a non-plastic soil")
    max_water_to_liquid: PositiveFloat = setting(2.5, "Highest water content over liquid limit")
    methods_passing_pct: PositiveFloat = setting(6.0, "Allowed difference between methods, in percent passing")
    methods_limit: PositiveFloat = setting(4.0, "The same for a limit")
    methods_density_g_cm3: PositiveFloat = setting(0.08, "The same for a field density")
    methods_gs: PositiveFloat = setting(0.06, "The same for a specific gravity")
    methods_friction_deg: PositiveFloat = setting(3.0, "The same for a friction angle")
    methods_strength_ratio: float = setting(1.4, "Allowed ratio between methods, for a CBR or qu", gt=1)
    methods_k_ratio: float = setting(3.0, "The same for a permeability", gt=1)
    outlier_min_group: int = setting(8, "Smallest group in which outliers are sought", ge=5)
    outlier_z: PositiveFloat = setting(4.0, "Robust standard deviations from the median, within a material")
    outlier_z_mixed: PositiveFloat = setting(6.0, "The same where the material is not named")
    control_baseline: int = setting(20, "First results that set a control chart's limits", ge=5)
    control_min_points: int = setting(8, "Fewest results that make a control chart", ge=3)
    control_run: int = setting(9, "Results in a row on one side that mean drift", ge=3)
    control_trend: int = setting(6, "Results in a row, all rising or all falling, that mean drift", ge=3)


ClassSystem = Literal["uscs", "aashto", "usda", "bs", "iso"]
DateFormat = Literal["YYYY-MM-DD", "DD/MM/YYYY", "DD.MM.YYYY", "MM/DD/YYYY", "DD MMM YYYY"]


class Lab(Section):
    name: str = setting("", "The lab's name on reports and certificates")
    address: str = setting("", "Its address")
    accreditation: str = setting("", "A line under the address, such as the accrediting body and the lab's number")
    logo: str | None = setting(None, "PNG, JPEG or SVG file, relative to the settings file")
    fonts: str | None = setting(None, "Folder of further fonts for certificates")
    units: Literal["si", "us"] = setting("si", "Units of depths, densities and stresses in reports, and of templates")
    systems: list[ClassSystem] = setting(
        list(get_args(ClassSystem)), "The systems of classes that reports and certificates show", min_length=1
    )
    paper: Literal["a4", "us-letter"] = setting("a4", "Page size of certificates")
    date_format: DateFormat = setting("YYYY-MM-DD", "Or DD/MM/YYYY, DD.MM.YYYY, MM/DD/YYYY or DD MMM YYYY")
    certificate_prefix: str = setting("", "What stands before the year and serial number of a certificate")


class Project(Section):
    """What a project's certificates say of it."""

    client: str = ""
    client_address: str = ""


_DECLARED = by_name("section", (section for each in DECLARATIONS for section in each.settings.items()))
if TYPE_CHECKING:

    class _TestSections(Section):
        def __getattr__(self, name: str) -> Any: ...

else:
    _TestSections = create_model(
        "TestSections",
        __base__=Section,
        **{name: (model, model()) for name, model in _DECLARED.items()},
    )


class Settings(_TestSections):
    """The sections here, and those that the tests declare in `schemas/kinds`."""

    lab: Lab = Lab()
    ingest: Ingest = Ingest()
    curve: Curve = Curve()
    classification: Classification = Classification()
    qa: Qa = Qa()
    projects: dict[str, Project] = setting({}, "The `client` and `client_address` of each project, by name")
    spec_files: list[str] = setting([], "Further TOML files of `[specs]`, relative to the settings file")
    specs: dict[str, Specification] = setting({}, "Specifications, by name")
    controls: dict[str, dict[str, ControlTarget]] = setting({}, "Known mean and sd, by control soil and result")

    @field_validator("controls")
    @classmethod
    def _quantities(cls, controls: dict[str, dict[str, ControlTarget]]) -> dict[str, dict[str, ControlTarget]]:
        charted = [name for names in CONTROL_QUANTITIES.values() for name in names]
        known([name for targets in controls.values() for name in targets], charted, "a charted result")
        return controls

    def of_calculations(self) -> str:
        """The settings that results depend on, as JSON."""
        return self.model_dump_json(exclude={"lab", "projects", "ingest", "spec_files"})
