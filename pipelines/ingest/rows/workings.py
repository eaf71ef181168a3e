"""Finding readings from the figures that a sheet gives in their place, and checking the sheet's own arithmetic."""

from collections.abc import Iterator

import polars as pl
from polars import col

from soillab.pipelines.ingest.meaning.reading import Reading, Use
from soillab.pipelines.ingest.values.cells import KEPT_FIGURES, Source
from soillab.schemas.declaration.kind import Conversion, Working
from soillab.schemas.text import figure

_ARITHMETIC = 0.005
"""How far a figure may be from its formula, as a share, beside its rounding."""
_MOST_DECIMALS = 3
_WHOLE_PERCENT = 0.5
_COARSEST_DENSITY = 0.02
"""A workbook saves 2.00 as 2, which is not rounded to a whole number."""
_SPECIMEN = ("source_id", "sample_id", "project", "test_no", "specimen")
_WHERE = ("source_id", "line", "sample_id")


def _rounding(name: str, source: Source) -> pl.Expr:
    """Half a unit of the last decimal that a figure shows."""
    factor, offset = source.conversion
    shown = (col(name) - offset) / factor
    halves = (
        pl.when((shown - shown.round(places)).abs() < 1e-9).then(0.5 * 10**-places)
        for places in range(_MOST_DECIMALS + 1)
    )
    return pl.when(shown.abs() >= 0.001).then(pl.coalesce(*halves, 0.0) * factor).otherwise(0.0)


def _differing(rows: pl.DataFrame, source: Source, formula: pl.Expr, relative: float) -> pl.DataFrame:
    name, (factor, offset) = source.column.name, source.conversion
    rows = rows.with_columns(ours=formula)
    allowed = _rounding(name, source) + max(relative, _ARITHMETIC) * col("ours").abs()
    theirs, ours = (figure((value - offset) / factor, 5) for value in (col(name), col("ours")))
    message = pl.format("'{}' is {} on the sheet, but its readings give {}.", pl.lit(source.header), theirs, ours)
    return rows.filter(((col(name) - col("ours")).abs() > allowed) & (col(name) != 0)).select(
        "source_id", "line", code=pl.lit("computed_value_differs"), subject=pl.lit(name), message=message
    )


def _inputs(rows: pl.DataFrame, conversion: Conversion, reading: Reading) -> pl.DataFrame:
    """The rows with what holds for a whole specimen on each of them, wherever it was written."""
    columns = {working.column.name: working.column for working in reading.kind.workings} | reading.kind.columns
    if not (
        columns[conversion.target].per_test or (conversion.target not in reading.kind.columns and reading.kind.order)
    ):
        return rows
    once = [
        name
        for name in conversion.inputs
        if name not in (*reading.kind.measured, *reading.kind.order) and "retained" not in name
    ]
    return rows.with_columns(
        col(name).forward_fill().backward_fill().over("specimen_key") for name in once if rows[name].has_nulls()
    )


def converted(
    rows: pl.DataFrame, reading: Reading, sources: dict[str, Source]
) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """The rows with the readings that follow from other figures; and where the sheet's arithmetic is wrong."""
    if not reading.workings and not reading.conversions:
        return rows, []
    rows = rows.with_columns(specimen_key=pl.struct(name for name in _SPECIMEN if name in rows).hash())
    applied, differing = reading.conversions, []
    for conversion in reading.kind.conversions:
        target = conversion.target
        if conversion in applied:
            result = conversion.formula.cast(pl.Float64).round_sig_figs(KEPT_FIGURES) + 0.0  # which makes -0.0 plain 0
            rows = rows.with_columns(_inputs(rows, conversion, reading).select(result).to_series().alias(target))
        elif conversion.is_check and target in sources and conversion.inputs <= set(rows.columns):
            differing.append(_differing(rows, sources[target], conversion.formula, 0))
            inputs = (reading.uses[name].series for name in conversion.inputs if name in reading.uses)
            if reading.uses[target].series.calculated and not any(each.calculated for each in inputs):
                result = conversion.formula.round_sig_figs(KEPT_FIGURES)
                rows = rows.with_columns(pl.coalesce(result, target).alias(target))
    used = {name for conversion in applied for name in conversion.inputs}
    for working in reading.workings:
        name, formula = working.column.name, working.formula
        if formula is not None and name not in used and set(formula.meta.root_names()) <= set(rows.columns):
            differing.append(_differing(rows, sources[name], formula, working.relative))
    return rows.drop("specimen_key"), [each for each in differing if each.height]


def _is_own_result(working: Working, reading: Reading) -> bool:
    """A column that the results come from proves nothing about them."""
    name = working.column.name
    is_used = any(name in conversion.inputs for conversion in reading.conversions)
    is_beside = name not in reading.kind.columns or working.column.beside in reading.given
    return bool(working.results) and name in reading.given and is_beside and not is_used


def _point(working: Working, use: Use | None, source: Source) -> pl.Expr | None:
    """Which point of a curve a stated result is of: the size in its label, or its row's. None if that is unknown."""
    if working.at is None:
        return pl.lit(None, pl.Float64)
    if use and not use.series.stacked and source.label.size_mm:
        return pl.lit(source.label.size_mm, pl.Float64)
    return None if use and use.is_field else col(working.at[0])


def _ends_of_stages(rows: pl.DataFrame, name: str, load: str) -> pl.DataFrame:
    """A result that is worked out for every reading of a stage is that of the stage at the last one."""
    stated = rows.with_columns(col(load).forward_fill()).drop_nulls(name)
    stage = pl.struct("sample_id", load)
    return stated.filter(stage.ne_missing(stage.shift(-1)))


def own_results(rows: pl.DataFrame, reading: Reading, sources: dict[str, Source]) -> Iterator[pl.DataFrame]:
    """The results that the sheet states, to be compared with soillab's."""
    for working in (each for each in reading.kind.workings if _is_own_result(each, reading)):
        name = working.column.name
        use = reading.uses.get(name)
        shown_as = (sources[each] for each in (name, "cumulative_retained_pct", "retained_pct") if each in sources)
        if (source := next(shown_as, None)) is None or (point := _point(working, use, source)) is None:
            continue
        stated = _ends_of_stages(rows, name, working.at[0]) if working.at and reading.kind.stages else rows
        stated = stated.drop_nulls(name)
        if use and use.series.calculated and (use.is_field or not working.at):
            stated = stated.filter(col(name) != 0)  # its formula has nothing to work on yet
        rounding = _rounding(name, source) if use else pl.lit(_WHOLE_PERCENT)
        is_density = "density_g_cm3" in name or name == "own_gs_20"
        yield stated.select(
            *_WHERE,
            quantity=pl.lit(name),
            point=point,
            stated_value=col(name).cast(pl.Float64),
            rounding=rounding.clip(upper_bound=_COARSEST_DENSITY) if is_density else rounding,
            column_name=pl.lit(source.header if use else f"100 less {source.header}"),
        )
