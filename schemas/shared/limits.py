"""What the Atterberg limits share."""

from pydantic import NonNegativeFloat, PositiveFloat

from soillab.schemas.section import Range, Section, setting
from soillab.schemas.shared import workings

OWN_INDEX = workings.result("plasticity_index", "Plasticity index", "plastic index", 1.05)
"""Whole-number limits may differ by one from those that a sheet subtracts unrounded."""


class LimitsSettings(Section):
    blows: Range = setting((15, 35), "Blows of a multi-point test")
    one_point_blows: Range = setting((20, 30), "Blows of a one-point test †")
    one_point_exponent: PositiveFloat = setting(0.121, "Exponent of the one-point formula")
    penetration_mm: Range = setting((15, 25), "Penetrations of a cone test †")
    max_scatter: PositiveFloat = setting(0.04, "Allowed distance of a trial from the line, as a share of LL")
    max_one_point_spread: PositiveFloat = setting(1.0, "Allowed range of one-point trials")
    max_plastic_spread: PositiveFloat = setting(1.4, "Allowed range of plastic limit trials †")
    max_plastic_relative_spread: NonNegativeFloat = setting(0.1, "Or this share of their mean, if that is more")
    max_shrinkage_spread: PositiveFloat = setting(2.6, "Allowed range of shrinkage limits")
