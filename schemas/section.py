"""The base of every settings model."""

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def _rising(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError("the first number must not be above the second")
    return pair


Range = Annotated[tuple[float, float], AfterValidator(_rising)]


def setting(default: Any, description: str, **bounds: Any) -> Any:
    """A key of `soillab.toml`. A † in its description marks a figure that no source confirms."""
    return Field(default, description=description, **bounds)
