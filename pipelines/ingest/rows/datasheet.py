"""From a reading of a table to typed rows of its kind."""

import polars as pl
from polars import col

from soillab.pipelines.common.errors import Unreadable
from soillab.pipelines.ingest.meaning.measurements import measurements
from soillab.pipelines.ingest.meaning.reading import Reading, Sheet, inferred
from soillab.pipelines.ingest.rows import identifiers, workings
from soillab.pipelines.ingest.rows.collector import Collector
from soillab.pipelines.ingest.rows.columns import Columns, typed_columns
from soillab.pipelines.ingest.rows.origins import origins_of
from soillab.pipelines.ingest.values import blanks
from soillab.schemas.declaration.column import EQUIPMENT, IDENTITY
from soillab.schemas.declaration.kind import Kind
from soillab.schemas.kinds import FIELD_TESTS, KINDS
from soillab.schemas.stages import REMARK

_LINES_PER_ROW = 2**10
_WHERE = ("source_id", "row_number", "place", "line")
_WORKED_OUT = ("water_content_pct", "dry_density_g_cm3")
"""Beside masses, these show an error where a trial is not used."""
Problems = dict[str, pl.DataFrame]
"""The bad cells of each column."""


def _any(masks: list[pl.Series]) -> pl.Series:
    return pl.select(pl.any_horizontal(masks).fill_null(False)).to_series()


def _filled_trials(reading: Reading) -> pl.Series | None:
    """True for the trials of a form that are not just spare, with their zeros and errors. None if all count."""
    kind, height = reading.kind, reading.table.height
    measured = [each for each in measurements(reading) if len(each.cells) == height]
    measured += [reading.uses["blows"].series] if reading.in_table("blows") else []
    typed = [each for each in measured if not each.calculated] or measured
    has_start = kind.unused is not None and kind.has_clock  # a row may give only the starting time
    if not reading.is_form or not typed or height < 2 or has_start:
        return None
    worked_out = [reading.uses[name].series for name in _WORKED_OUT if name in reading.uses and len(typed) > 1]
    filled = [reading.cells(name).cast(pl.String).str.contains(blanks.NON_PLASTIC) for name in reading.own_uses]
    for series in typed:
        texts = series.cells.cast(pl.String)
        blank = [texts.is_null(), texts.is_in(blanks.BLANKS)]
        if not kind.order:
            blank.append(series.numbers <= 0 if series in worked_out else series.numbers == 0)
        if series.calculated or series in worked_out:
            blank.append(texts.str.contains(blanks.ERROR))
        filled.append(~_any(blank))
    is_filled = _any(filled)
    return is_filled if is_filled.any() else None


def used_rows(reading: Reading) -> pl.Series | None:
    """True for the rows that hold the reading's tests. None if all do."""
    masks = [_filled_trials(reading), None if reading.skipped is None else ~reading.skipped]
    if "origin" in reading.table.rows and not any(use.series.stacked for use in reading.own_uses.values()):
        masks.append(reading.table.rows["origin"].is_first_distinct())  # its rows were repeated for another test
    unused = [~mask for mask in masks if mask is not None]
    return ~_any(unused) if unused else None


def _rows(reading: Reading, columns: Columns, source_id: int | None) -> tuple[pl.DataFrame, Problems]:
    where = reading.table.rows.with_columns(col("row").cast(pl.Int64))
    if source_id is not None:
        where = where.with_columns(source_id=pl.lit(source_id, pl.Int64))
    position = pl.int_range(pl.len()).over("source_id", "row") if "place" in where else 0
    where = where.select("source_id", col("^place$"), row_number="row", line=col("row") * _LINES_PER_ROW + position)
    used = used_rows(reading)
    problems = {}
    for name, bad in columns.bad.items():
        cells = where.select("source_id", "line", value=bad.values.cast(pl.String), reason=bad.reasons)
        problems[name] = (cells if used is None else cells.filter(used)).drop_nulls("reason")
    rows = where.hstack([values.alias(name) for name, values in columns.values.items()])
    return rows if used is None else rows.filter(used), problems


def _with_ids(
    rows: pl.DataFrame, reading: Reading, header: str, problems: Problems, sheet: Sheet, collector: Collector
) -> pl.DataFrame:
    """Fill in the ids that are written once. A row that is left with none is refused."""
    kind = reading.kind
    if (broken := problems.pop(kind.key, None)) is not None:
        for line, value, reason in broken.select("line", "value", "reason").iter_rows():
            error = Unreadable(f"'{value}' is no id. {reason}", line // _LINES_PER_ROW, header)
            collector.refuse(sheet.file, sheet.name, error)
        rows = rows.with_columns(unsure=col("line").is_in(broken["line"].implode()))
    rows = identifiers.fill_within_sample(identifiers.fill_ids(rows, kind))
    if "orphan" in rows:
        orphans = rows.filter("orphan").unique("line", maintain_order=True)
        problems[kind.key] = orphans.select("source_id", "line", reason=pl.lit(identifiers.UNCLEAR))
        without_id = orphans.filter(col("sample_id").is_null() & ~col("unsure"))
        for row in without_id["row_number"].unique(maintain_order=True):
            collector.refuse(sheet.file, sheet.name, Unreadable("The row has no id. Fill it in.", row, header))
        if kind.role == "raw":
            collector.add("remarks", identifiers.doubts_above_orphans(rows))
        rows = rows.drop_nulls("sample_id").drop("orphan")
    has_projects = "project" in rows and rows["project"].count()
    if has_projects and (unnamed := rows.filter(col("project").is_null())["sample_id"].n_unique()):
        message = f"{unnamed} sample(s) have a blank project. A project is not carried down from the sample above."
        collector.notice(sheet.file, sheet.name, message)
    return rows.drop("unsure", strict=False).with_columns(col("sample_id").alias(kind.key))


def _add_rows(collector: Collector, kind: str, rows: pl.DataFrame, problems: Problems) -> None:
    if rows.height:
        collector.add(kind, rows)
        for name, bad in problems.items():
            owned = bad.join(rows.select("source_id", "line", "sample_id"), on=["source_id", "line"])
            collector.add("problems", owned.with_columns(kind=pl.lit(kind), column=pl.lit(name)))


def _with_results_only(rows: pl.DataFrame, reading: Reading, troubled: pl.Expr) -> pl.DataFrame:
    """On a summary a sample need not have every result, and one that stands on all its rows counts once."""
    kind = reading.kind
    own = [
        name for name in reading.own_uses if name in rows and name not in (*kind.order, "gs", "liquid_only", "effort")
    ]
    own = [name for name in own if name not in kind.lends or kind.role == "raw"] or own
    own += ["non_plastic"] if "non_plastic" in rows else []
    rows = rows.filter(pl.any_horizontal(col(name).is_not_null() for name in own) | troubled)
    if not kind.order and any(KINDS[other].order for other in reading.other_kinds):
        rows = rows.filter(pl.struct("sample_id", *dict.fromkeys(own)).is_first_distinct() | troubled)
    return rows


def _record(reading: Reading, sheet: Sheet, columns: Columns, sources: pl.DataFrame, collector: Collector) -> None:
    """Where each column came from, and what was remarked in reading it."""
    collector.add("origins", sources.join(origins_of(reading, columns.sources, sheet), how="cross"))
    remarks = [
        *reading.remarks,
        *(inferred(use.series.inferred, name) for name, use in reading.uses.items() if use.series.inferred),
    ]
    if remarks:
        rows = [(each.code, each.subject, each.message, each.provable, each.first_test_only) for each in remarks]
        collector.add("remarks", sources.join(pl.DataFrame(rows, schema=REMARK, orient="row"), how="cross"))


def _without_empty_rows(rows: pl.DataFrame, reading: Reading, troubled: pl.Expr) -> pl.DataFrame:
    """Leave out the rows that have neither an id nor a typed reading."""
    in_table = (name for name in reading.own_uses if reading.in_table(name) and reading.depends_on(name))
    typed = {name for name in in_table if not reading.uses[name].series.calculated}
    names = {"sample_id", "non_plastic", *typed}.intersection(rows.columns)
    return rows.filter(pl.any_horizontal(col(*names).is_not_null()) | troubled)


def _numbered_apart(rows: pl.DataFrame, kind: Kind) -> pl.DataFrame:
    """Rows of another method or laboratory are no replicates, nor are field tests of another day.

    Where no `test_no` says so, they are given one.
    """
    telling = (*(["tested_on"] if kind.name in FIELD_TESTS else []), "laboratory", "method")
    names = [name for name in telling if name in rows and rows[name].n_unique() > 1]
    has_curves = bool(kind.order) or kind.specimen_rows > 1 or "normal_stress_kpa" in kind.columns
    if not names or has_curves or "test_no" in rows:
        return rows
    sample = [name for name in ("source_id", "sample_id", "project") if name in rows]
    plain = (col(name).cast(pl.String).str.to_lowercase().str.replace_all(r"\W", "") for name in names)
    key = pl.concat_str((each.forward_fill().backward_fill() for each in plain), ignore_nulls=True)
    return rows.with_columns(test_no=key.rank("dense").over(sample).cast(pl.Int64))


def _descriptions(rows: pl.DataFrame, described: list[str], troubled: pl.Expr) -> pl.DataFrame:
    """What a test's sheet says of its samples, once for each."""
    said = [name for name in ("source_id", "sample_id", "project", *described, *identifiers.ORIGIN) if name in rows]
    rows = rows.filter(pl.any_horizontal(col(described).is_not_null()) | troubled)
    rows = rows.filter(pl.struct(said).is_first_distinct() | troubled)
    return rows.select(name for name in rows.columns if name in (*_WHERE, *said))


def _first_wording(descriptions: pl.DataFrame, reading: Reading, collector: Collector) -> pl.DataFrame:
    """Each of a sample's forms describes it in its own words, which is no contradiction. The first is kept."""
    use = reading.uses.get("description")
    if use is None or use.match.exact or not use.is_field or not use.series.cells.count():
        return descriptions
    if descriptions["source_id"].is_duplicated().any():
        return descriptions
    is_first = []
    for sample in descriptions.select(name for name in ("project", "sample_id", "hole") if name in descriptions).rows():
        is_first.append(sample not in collector.worded)
        collector.worded.add(sample)
    return descriptions.with_columns(pl.when(pl.Series(is_first, dtype=pl.Boolean)).then("description"))


def gather(reading: Reading, sheet: Sheet, collector: Collector, source_id: int | None = None) -> None:
    """Add a reading's rows to `collector`. With no `source_id`, its table's rows each have their own."""
    kind, columns = reading.kind, typed_columns(reading, sheet)
    for note in columns.notes:
        collector.notice(sheet.file, sheet.name, note)
    rows, problems = _rows(reading, columns, source_id)
    bad_lines = pl.concat([pl.Series(dtype=pl.Int64), *(bad["line"] for bad in problems.values())])
    troubled = col("line").is_in(bad_lines.implode()) if problems else pl.lit(False)
    if kind.role == "register":
        rows = rows.with_columns(sample_id=kind.key, project=pl.lit(EQUIPMENT))
    if rows["sample_id"].has_nulls():
        rows = _without_empty_rows(rows, reading, troubled)
    rows = _with_ids(rows, reading, columns.sources[kind.key].header, problems, sheet, collector)
    rows = identifiers.with_origin(rows, kind)

    if described := [name for name in KINDS["samples"].columns if name in rows and name not in kind.columns]:
        of_samples = {name: problems.pop(name) for name in described if name in problems}
        descriptions = _descriptions(rows, described, troubled)
        _add_rows(collector, "samples", _first_wording(descriptions, reading, collector), of_samples)
    if reading.other_kinds or ("origin" in reading.table.rows and kind.role == "reduced"):
        rows = _with_results_only(rows, reading, troubled)
    rows, differing = workings.converted(rows, reading, columns.sources)
    rows = _numbered_apart(rows, kind)
    for frame in differing:
        collector.add("remarks", frame)
    for frame in workings.own_results(rows, reading, columns.sources):
        collector.add("stated", frame)
    kept = {*_WHERE, *(column.name for column in IDENTITY), *kind.columns, *identifiers.ORIGIN}
    _add_rows(collector, kind.name, rows.select(name for name in rows.columns if name in kept), problems)

    ids = reading.table.rows["source_id"].unique() if source_id is None else [source_id]
    _record(reading, sheet, columns, pl.DataFrame({"source_id": ids}), collector)
