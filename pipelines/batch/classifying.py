"""Classes for results that a user brings as a frame, which is checked first."""

import polars as pl
from polars import col

from soillab.pipelines.common.errors import SoillabError
from soillab.pipelines.common.wording import counted
from soillab.schemas import models
from soillab.schemas.class_inputs import CLASS_INPUTS, class_input_schema
from soillab.schemas.glossary import conform
from soillab.schemas.settings import Settings
from soillab.transforms import classification
from soillab.transforms.numerics.maths import denoise

_NO_INPUT = "The frame has no column that a class follows from. Name them as in sample_summary: {}."


def _refusal(results: pl.DataFrame, is_wrong: pl.Series, column: str, reason: str) -> SoillabError:
    rows = is_wrong.arg_true()
    sample = f", sample {results['sample_id'][rows[0]]}" if "sample_id" in results else ""
    others = f" So it is in {counted(len(rows) - 1, 'more row')}." if len(rows) > 1 else ""
    return SoillabError(
        f"Row {rows[0] + 1}{sample}, column {column}, value '{results[column][rows[0]]}': {reason}{others}"
    )


def _typed(results: pl.DataFrame, name: str) -> pl.Series:
    """Blank text and NaN are unknown."""
    values, is_flag = results[name], CLASS_INPUTS[name] == pl.Boolean
    if values.dtype in (pl.String, pl.Categorical, pl.Enum):
        values = values.cast(pl.String).str.strip_chars().replace("", None)
    can_cast = values.dtype.is_numeric() or values.dtype in (pl.Null, pl.Boolean if is_flag else pl.String)
    typed = (
        values.cast(CLASS_INPUTS[name], strict=False)
        if can_cast
        else pl.Series(name, dtype=CLASS_INPUTS[name]).clear(len(values))
    )
    if (is_wrong := values.is_not_null() & typed.is_null()).any():
        remedy = (
            "Write True or False." if is_flag else "This is not a number. For NP, leave it blank and set non_plastic."
        )
        raise _refusal(results, is_wrong, name, remedy)
    return typed if is_flag else typed.fill_nan(None)


def _checked(results: pl.DataFrame) -> pl.DataFrame:
    if not isinstance(results, pl.DataFrame):
        raise SoillabError(f"The results are a {type(results).__name__}. Give a Polars DataFrame.")
    inputs = pl.DataFrame([_typed(results, name) for name in CLASS_INPUTS if name in results])
    if not inputs.width:
        raise SoillabError(_NO_INPUT.format(", ".join(CLASS_INPUTS)))
    for error in models.errors(class_input_schema(), inputs.with_columns(denoise(col(pl.Float64)))):
        column = error.check.title or error.schema.name
        raise _refusal(results, ~error.check_output.to_series().fill_null(True), column, error.check.description)
    return inputs


def _with_zero_as_non_plastic(inputs: pl.DataFrame) -> pl.DataFrame:
    """As on a datasheet, a limit of 0 means non-plastic."""
    inputs = conform(inputs, CLASS_INPUTS)
    is_zero = (col("liquid_limit") == 0) | (col("plastic_limit") == 0)
    return inputs.with_columns(
        col("liquid_limit").replace(0, None), non_plastic=pl.when(is_zero).then(True).otherwise("non_plastic")
    )


def with_classes(results: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    inputs = _with_zero_as_non_plastic(_checked(results))
    return results.with_columns(classification.classify(inputs, settings.classification))
