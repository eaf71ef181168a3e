"""Which cells of a table, or of the fields around it, stand for each column of its kind, and in what unit."""

from dataclasses import replace

import polars as pl

from soillab.pipelines.ingest.formats.grid import Unreadable
from soillab.pipelines.ingest.headers import TRIAL, Match
from soillab.pipelines.ingest.recognition import Reading
from soillab.pipelines.ingest.table import Table
from soillab.pipelines.ingest.values import cells, clock
from soillab.pipelines.ingest.values.cells import Source
from soillab.schemas.declaration import Column, Kind
from soillab.schemas.forms import Ingest
from soillab.schemas.kinds.common import NON_PLASTIC
from soillab.schemas.units import Unit, parse_unit

_EVIDENT = ("percent", "temperature", "dial")
"""Dimensions whose unit may go unsaid. A temperature in °F would be out of range."""
_NOTES = ("remarks", "technician", "tested_on", "method")


def _default_unit(column: Column, settings: Ingest) -> Unit | None:
    if column.unit is None:
        return None
    for key in (column.name, column.unit.dimension):
        if key in settings.units:
            return parse_unit(settings.units[key])
    return column.unit if column.unit.dimension in _EVIDENT else None


def _cells_have_units(source: Source) -> bool:
    pattern = r"""\d\s*[\p{L}"']+[\p{L}\d²³/]*$|\d:\d"""
    return source.cells.dtype == pl.String and bool(source.cells.str.contains(pattern).any())


def _with_units(sources: dict[str, Source], kind: Kind, settings: Ingest, row: int) -> dict[str, Source]:
    """Give a unit to each column whose header has none, or leave it to its cells."""
    sources = {
        name: replace(each, unit=each.unit or _default_unit(each.column, settings)) for name, each in sources.items()
    }
    masses = [each for each in sources.values() if each.column.unit and each.column.unit.dimension == "mass"]
    all_bare = kind.unit_free and not any(each.unit or _cells_have_units(each) for each in masses)
    for name, each in sources.items():
        if each.column.unit is None or each.unit or _cells_have_units(each) or not each.cells.count():
            continue
        if all_bare and each.column.unit.dimension == "mass":
            sources[name] = replace(each, unit=each.column.unit)
        elif name in kind.columns and each.row is None:
            raise Unreadable(
                f"'{each.header}' does not say its unit. Head it {name} or '{each.header} "
                f"({each.column.unit.symbol})', "
                "or set the lab's units under [ingest.units] in soillab.toml.",
                row,
                each.header,
            )
    return sources


def _reconciled(column: Source, field: Source) -> Source:
    """A value that stands both above the table and in it must be the same."""
    if not column.cells.count():
        return field
    numbers = [each.cells.cast(pl.Float64, strict=False) for each in (column, field)]
    same = (column.cells == field.cells) | (numbers[0] == numbers[1]).fill_null(False)
    if not same.all() or column.unit != field.unit:
        reason = (
            f"'{field.header}' is {field.cells[0]} here, but differs in the table's column '{column.header}'. Keep one."
        )
        raise Unreadable(reason, field.row, field.header)
    return replace(column, cells=column.cells.fill_null(field.cells))


def _chosen(candidates: list[tuple[Match, Source, bool]], row: int) -> Source:
    """Of several headers or fields for one column, the one in the table, then the one that is named more exactly."""

    def rank(candidate: tuple[Match, Source, bool]) -> tuple[bool, ...]:
        match, source, in_table = candidate
        return in_table, match.exact, match.unit is not None, not clock.is_clock(source.cells)

    if len(candidates) == 1:
        return candidates[0][1]
    best, *others = sorted(candidates, key=rank, reverse=True)
    source, column = best[1], best[0].column
    for other in others:
        if best[2] and not other[2] and (column.per_test or column.name in ("sample_id", "project")):
            source = _reconciled(source, other[1])
        elif column.name == "remarks":
            source = replace(
                source,
                cells=pl.select(
                    pl.concat_str(source.cells, other[1].cells, separator="; ", ignore_nulls=True).replace("", None)
                ).to_series(),
            )
        elif column.name == "sieve" and rank(other) != rank(best):  # the pan has a name, but no opening
            named = other[1].cells.set(other[1].cells.str.contains(r"^[\d.,]+$").fill_null(True), None)
            source = replace(
                source, cells=named.zip_with(source.cells.is_in(cells.BLANKS).fill_null(True), source.cells)
            )
        elif (
            (rank(other) == rank(best) or (column.numeric and other[2] and other[0].unit == best[0].unit))
            and column.name not in _NOTES
            and not other[1].cells.equals(source.cells)
        ):
            reason = f"'{source.header}' and '{other[1].header}' both stand for {column.name}. Remove or rename one."
            raise Unreadable(reason, other[1].row or row, other[1].header)
    return source


def _mark_non_plastic(sources: dict[str, Source]) -> None:
    """NP in place of a number means that the soil is non-plastic."""
    marked = None
    for name, each in list(sources.items()):
        if (each.column.numeric or name == "container_id") and each.cells.dtype == pl.String:
            is_np = each.cells.str.contains(cells.NON_PLASTIC).fill_null(False)
            if is_np.any():
                sources[name] = replace(each, cells=each.cells.set(is_np, None))
                marked = is_np if marked is None else marked | is_np
    if marked is not None:
        given = sources.get(NON_PLASTIC.name)
        flags = pl.select(pl.when(marked).then(pl.lit("yes")).otherwise(given.cells if given else None)).to_series()
        sources[NON_PLASTIC.name] = Source(NON_PLASTIC, given.header if given else NON_PLASTIC.name, flags, None)


def sources_of(reading: Reading, table: Table, settings: Ingest) -> dict[str, Source]:
    """The cells of each column that the table has. A field's value is repeated on every row."""
    kind, body = reading.kind, table.body
    candidates: dict[str, list[tuple[Match, Source, bool]]] = {}
    for key, match in reading.matches.items():
        column, row = match.column, table.header_rows.get(key)
        if key in table.headers:
            header, values = table.shown.get(key, table.headers[key]), body[key]
        else:
            field = table.fields[int(key)]
            header, row = field.label.rstrip(": "), field.row
            values = pl.repeat(field.value, body.height, dtype=pl.String, eager=True)
        # One mass above the table cannot stand for the masses of all its trials.
        if column is TRIAL or (
            key not in table.headers and column.name in kind.measured and body.height > 1 and not column.per_test
        ):
            continue
        if settings.values and values.dtype == pl.String and column.name != kind.key:
            values = values.replace(settings.values)
        candidates.setdefault(column.name, []).append(
            (match, Source(column, header, values, match.unit, row), key in table.headers)
        )
    sources = _with_units(
        {name: _chosen(found, table.row) for name, found in candidates.items()}, kind, settings, table.row
    )
    if NON_PLASTIC.name in kind.columns:
        _mark_non_plastic(sources)
    return sources
