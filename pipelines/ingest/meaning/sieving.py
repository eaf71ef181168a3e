"""What a column beside sieves holds, where its label does not say: masses or percentages, retained or passing."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import polars as pl

from soillab.pipelines.ingest.formats.grid import Unreadable
from soillab.pipelines.ingest.layout.table import Series, Table
from soillab.pipelines.ingest.meaning.patterns import MILD
from soillab.pipelines.ingest.meaning.reading import Reading, doubt
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary
from soillab.pipelines.ingest.values.numbers import is_number
from soillab.pipelines.ingest.values.sieve_stacks import could_be_pan, openings
from soillab.pipelines.ingest.words.labels import Label
from soillab.schemas.declaration import PAN_MM

Stack = list[tuple[float, float]]
"""One sample's sizes and values, from the coarsest."""
_ENOUGH_ROWS = 600
_WHOLE_WITHIN = 0.015
_OF_A_MEASURE = MILD | {"retained", "passing", "cumulative", "percent", "mass", "total", "sample", "sieve"}
_TELLING_SIEVES = 4


def sieve_series(table: Table, words: Vocabulary) -> Series | None:
    """The series that names the sieves. One with their openings goes first."""
    found = [
        (match.unit is not None, match.score, each)
        for each in table.series
        for match in words.matches(each).get("gradation", ())
        if match.column.name in ("sieve", "size_mm") and 2 * sum(map(words.is_sieve, each.texts)) >= len(each.texts)
    ]
    return max(found, key=lambda each: each[:2])[2] if found else None


def _stacks(table: Table, sieves: Series, values: Series, words: Vocabulary) -> list[Stack]:
    owner = next((each for each in table.series if words.columns(each) & {"sample_id", "specimen"}), None)
    count = min(table.height, _ENOUGH_ROWS)
    ids = owner.cells.head(count).forward_fill() if owner else pl.repeat("", count, eager=True)
    sizes = openings(sieves.cells.head(count).cast(pl.String), ids, words.label(sieves)).values
    stacks: dict[object, Stack] = defaultdict(list)
    for sample, size, value in zip(ids, sizes, values.numbers, strict=False):
        if size is not None and value is not None:
            stacks[sample].append((size, value))
    whole = list(stacks.values())[:-1] if count < table.height and len(stacks) > 1 else stacks.values()
    return [sorted(stack, reverse=True) for stack in whole if len(stack) > 1]


def _mostly(stacks: list[Stack], test: Callable[[list[float]], bool], *, with_pan: bool = True) -> bool:
    passed = sum(test([value for size, value in stack if with_pan or size > PAN_MM]) for stack in stacks)
    return bool(stacks) and passed >= 0.8 * len(stacks)


def _adds_up(values: list[float]) -> bool:
    return any(abs(sum(values) / whole - 1) <= _WHOLE_WITHIN for whole in (1, 100))


def _falls(values: list[float]) -> bool:
    return all(finer <= coarser for coarser, finer in pairwise(values)) and max(values, default=101) <= 100


def _rises(values: list[float]) -> bool:
    return len(values) > 1 and values[-1] > values[0] and all(finer >= coarser for coarser, finer in pairwise(values))


def _measure(label: Label, stacks: list[Stack]) -> tuple[str, str] | None:
    """What the values show a column to be, and why."""
    concepts = label.concepts
    is_percent = label.unit is not None and label.unit.dimension == "percent"
    if "passing" in concepts or "mass" in concepts - {"percent"} and not is_percent or (label.unit and not is_percent):
        return None
    adds_up, falls = _mostly(stacks, _adds_up), _mostly(stacks, _falls, with_pan=False)
    rises = _mostly(stacks, lambda values: _rises(values) and max(values) <= 100 + _WHOLE_WITHIN * 100)
    overflows = _mostly(stacks, lambda values: sum(values) > 100 * (1 + 2 * _WHOLE_WITHIN))
    if "retained" in concepts:
        if is_percent and "cumulative" not in concepts and rises and overflows:
            return "cumulative retained %", "it only rises, and adds up to over 100"
        is_open = not is_percent and "cumulative" not in concepts
        return ("retained %", "it adds up to 100") if is_open and adds_up else None
    is_long = _mostly(stacks, lambda values: len(values) >= _TELLING_SIEVES)
    if falls and not rises and ("cumulative" in concepts or (not adds_up and (is_long or is_percent or overflows))):
        return "passing", "it only falls towards the finer sieves"
    if (
        adds_up
        and "cumulative" not in concepts
        and (
            not falls
            or _mostly(stacks, lambda values: len(values) > 2)
            and all(stack[-1][0] == PAN_MM for stack in stacks)
        )
    ):
        return "retained %", "it adds up to 100"
    if rises and is_percent and ("cumulative" in concepts or (overflows and is_long)):
        return "cumulative retained %", "it only rises towards the finer sieves"
    has_pan = bool(stacks) and all(stack[-1][0] == PAN_MM for stack in stacks)
    return ("retained mass", "it has a pan") if has_pan and not is_percent and not concepts and not rises else None


def with_measures(table: Table, words: Vocabulary) -> Table:
    """Give the series beside a table's sieves the meanings that their values make plain."""
    sieves = sieve_series(table, words)
    if sieves is None:
        return table
    labels = [(each, words.label(each)) for each in table.series if each is not sieves and each.is_numeric]
    measures = [
        (each, label)
        for each, label in labels
        if label.concepts <= _OF_A_MEASURE and (each.stacked or not label.unknown)
    ]
    measures = [
        (each, label)
        for each, label in measures
        if each.stacked
        or label.concepts & {"retained", "passing", "cumulative", "percent"}
        or (label.unit and not label.concepts)
    ]
    has_masses = any("mass" in label.concepts or (label.unit and label.unit.dimension == "mass") for _, label in labels)
    settled = {}
    for series, label in measures:
        is_own_name = "_" in words.wording(series) and any(
            match.exact for own in words.matches(series).values() for match in own
        )
        if is_own_name or (has_masses and not label.unit and "retained" in label.concepts):
            continue
        if found := _measure(label, _stacks(table, sieves, series, words)):
            what = found[0].replace("%", "percent").replace("passing", "percent passing")
            settled[series] = replace(
                series, meaning=found[0], unit="", inferred=f"'{series.shown}' is read as {what}, since {found[1]}."
            )
        elif (
            series.stacked
            and not label.concepts & {"retained", "passing", "cumulative", "mass"}
            and not (label.unit and label.unit.dimension == "mass")
        ):
            raise Unreadable(
                "The sieve columns do not say what they hold. Head them like 'No. 4 retained (g)' or 'No. 4 passing (%)'.",
                table.row,
            )
    return replace(table, series=[settled.get(each, each) for each in table.series])


def lacks_fines(reading: Reading, words: Vocabulary) -> bool:
    """With neither a pan nor the specimen's mass, masses on sieves give no percentages."""
    if reading.kind.name != "sieve" or "dry_mass_g" in reading.given or "sieve" not in reading.uses:
        return False
    names = (
        text
        for series in reading.table.series
        if series.cells.dtype == pl.String
        for text in series.texts
        if not is_number(text)
    )
    return not any(map(could_be_pan, names)) and {"0", "0.0"}.isdisjoint(reading.uses["sieve"].series.texts)


def _find_split(reading: Reading, words: Vocabulary) -> None:
    """A subsample's sieve is the one that makes the sheet's own percentages come out."""
    uses = reading.uses
    if not {"split_mass_g", "retained_g", "dry_mass_g", "own_passing_pct"} <= set(uses) or "split_sieve" in uses:
        return
    columns = [reading.numbers(name) for name in ("retained_g", "own_passing_pct")]
    sizes = openings(
        reading.cells("sieve").cast(pl.String),
        pl.repeat("", reading.table.height, eager=True),
        words.label(uses["sieve"].series),
    ).values
    rows = sorted(
        (row for row in zip(sizes, *columns, strict=True) if None not in row and row[0] > PAN_MM), reverse=True
    )
    subsample = reading.numbers("split_mass_g")[0]
    for split, _, through in rows:
        finer = [row for row in rows if row[0] < split]
        if (
            subsample
            and len(finer) > 1
            and abs(through * (1 - sum(row[1] for row in finer) / subsample) - finer[-1][2]) < 0.3
        ):
            reason = (
                f"The subsample is taken to have passed {split:g} mm, since that gives the sheet's own percentages."
            )
            reading.give(
                "split_sieve",
                Series("split sieve", pl.Series([f"{split:g} mm"]), inferred=reason),
                "the sheet's own result",
            )
            return


def _find_pan(reading: Reading) -> None:
    """The pan's name may stand in another column than the openings do."""
    use = reading.uses["sieve"]
    for other in reading.table.series if use.series.cells.has_nulls() else ():
        if pans := [
            text
            for text in other.texts
            if other.cells.dtype == pl.String and not is_number(text) and could_be_pan(text)
        ]:
            named = other.cells.set(~other.cells.is_in(pans).fill_null(False), None)
            reading.seconds.append((use.series, "names the sieves"))
            use.series = use.series.holding(use.series.cells.cast(pl.String).fill_null(named))


def _blank_passing_pan(reading: Reading, words: Vocabulary) -> None:
    """A form's formula runs on into the pan's row, where it shows what was washed out or lost."""
    sieves, use = reading.uses["sieve"].series, reading.uses["passing_pct"]
    pans = [text for text in sieves.texts if not is_number(text) and could_be_pan(text)]
    if pans and not use.match.exact and _mostly(_stacks(reading.table, sieves, use.series, words), _falls):
        reading.seconds.append((use.series, "gives the percentages"))
        use.series = use.series.holding(use.series.cells.set(sieves.cells.is_in(pans).fill_null(False), None))


def settle(reading: Reading, words: Vocabulary) -> None:
    if "sieve" in reading.uses:
        _find_pan(reading)
    if reading.kind.name == "gradation" and {"sieve", "passing_pct"} <= set(reading.uses):
        _blank_passing_pan(reading, words)
    if reading.kind.name != "sieve" or "sieve" not in reading.uses:
        return
    _find_split(reading, words)
    use = reading.uses.get("retained_g")
    if use and not use.match.exact and "individual" not in words.label(use.series).concepts and not use.is_field:
        stacks = _stacks(reading.table, reading.uses["sieve"].series, use.series, words)
        if _mostly(stacks, lambda values: len(set(values)) > _TELLING_SIEVES and _rises(values), with_pan=False):
            message = f"'{use.series.shown}' only rises down the stack, so it may be a running total. It was read as the mass on each sieve."
            reading.remarks.append(doubt(message, "retained_g"))
