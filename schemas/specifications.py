"""Specifications that samples must meet, and the known values of control soils."""

from difflib import get_close_matches
from typing import Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from soillab.schemas.glossary import GLOSSARY
from soillab.schemas.results import SOURCE_OF
from soillab.schemas.section import Range, Section
from soillab.schemas.sieves import parse_sieve

QUANTITIES = [name for name in SOURCE_OF if GLOSSARY[name].type in ("number", "integer")]
CLASS_COLUMNS = ("uscs_symbol", "aashto_group", "usda_texture")


def known(names: list[str], allowed: list[str], what: str) -> None:
    """Raise ValueError, with a suggestion, for the first of `names` that is not allowed."""
    for name in names:
        if name not in allowed:
            near = get_close_matches(name, allowed, 1)
            raise ValueError(f"'{name}' is not {what}" + (f"; did you mean '{near[0]}'?" if near else ""))


class Limit(Section):
    min: float | None = None
    max: float | None = None
    decimals: int | None = Field(None, ge=0, le=15)
    """Decimals to which the result is rounded first. By default, as reports round it."""

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("give min, max or both")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("min is above max")
        return self


class Specification(Section):
    project: str | None = None
    """Only this project's samples may name it."""
    envelope: dict[str, Range] = {}
    """Least and most percent passing, by sieve."""
    limits: dict[str, Limit] = {}
    """By column of `sample_summary`."""
    classes: dict[str, list[str]] = {}
    """Allowed values of uscs_symbol, aashto_group or usda_texture."""

    @field_validator("envelope")
    @classmethod
    def _sieves(cls, envelope: dict[str, Range]) -> dict[str, Range]:
        for sieve, (least, most) in envelope.items():
            if not parse_sieve(sieve):
                raise ValueError(f"'{sieve}' is not a sieve; write an opening in mm or a name such as 'No. 4'")
            if least < 0 or most > 100:
                raise ValueError(f"percent passing '{sieve}' must lie within 0 to 100")
        return envelope

    @model_validator(mode="after")
    def _names(self) -> Self:
        known(list(self.limits), QUANTITIES, "a numeric result in sample_summary")
        known(list(self.classes), list(CLASS_COLUMNS), "a class column")
        if not (self.envelope or self.limits or self.classes):
            raise ValueError("give an envelope, limits or classes")
        return self


class ControlTarget(Section):
    mean: float
    sd: PositiveFloat
