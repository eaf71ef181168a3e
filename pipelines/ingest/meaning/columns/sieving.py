"""What a column beside sieves holds, where its label does not say: masses or percentages, retained or passing."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import polars as pl

from soillab.pipelines.common.errors import Unreadable
from soillab.pipelines.ingest.layout.table import Series, Table
from soillab.pipelines.ingest.meaning.patterns import MILD
from soillab.pipelines.ingest.meaning.reading import Reading, doubt
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary
from soillab.pipelines.ingest.values.numbers import is_number
from soillab.pipelines.ingest.values.sieve_stacks import could_be_pan, openings
from soillab.pipelines.ingest.words.labels import Label
from soillab.schemas.declaration.column import PAN_MM

Stack = list[tuple[float, float]]
"""One sample's sizes and values, from the coarsest."""
_ENOUGH_ROWS = 600
_MOSTLY = 0.8
_WHOLE_WITHIN = 0.015
_OF_A_MEASURE = MILD | {"retained", "passing", "cumulative", "percent", "mass", "total", "sample", "sieve"}
_TELLING_SIEVES = 4
_OWNERS = ({"sample_id", "specimen"}, {"depth_m"}, {"location"})
_SAME_PASSING_PCT = 0.3
_SHARES = ("percent retained", "it adds up to 100")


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
    owners = (each for names in _OWNERS for each in table.series if words.columns(each) & names)
    owner = next(owners, None)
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
    return bool(stacks) and passed >= _MOSTLY * len(stacks)


def _adds_up(values: list[float]) -> bool:
    return any(abs(sum(values) / whole - 1) <= _WHOLE_WITHIN for whole in (1, 100))


def _falls(values: list[float]) -> bool:
    return bool(values) and values[0] <= 100 and all(finer <= coarser for coarser, finer in pairwise(values))


def _rises(values: list[float]) -> bool:
    return len(values) > 1 and values[-1] > values[0] and all(finer >= coarser for coarser, finer in pairwise(values))


def _measure(label: Label, stacks: list[Stack]) -> tuple[str, str] | None:
    """What the values show a column to be, and why."""
    concepts, is_percent = label.concepts, label.dimension == "percent"
    if "passing" in concepts or (not is_percent and (label.unit or "mass" in concepts)):
        return None
    is_cumulative = "cumulative" in concepts
    adds_up, falls = _mostly(stacks, _adds_up), _mostly(stacks, _falls, with_pan=False)
    rises = _mostly(stacks, lambda values: _rises(values) and max(values) <= 100 * (1 + _WHOLE_WITHIN))
    overflows = _mostly(stacks, lambda values: sum(values) > 100 * (1 + 2 * _WHOLE_WITHIN))
    is_long = _mostly(stacks, lambda values: len(values) >= _TELLING_SIEVES)
    has_pan = bool(stacks) and all(stack[-1][0] == PAN_MM for stack in stacks)
    if "retained" in concepts:
        if is_percent and not is_cumulative and rises and overflows:
            return "cumulative percent retained", "it only rises, and adds up to over 100"
        return _SHARES if adds_up and not is_percent and not is_cumulative else None
    if falls and not rises and (is_cumulative or (not adds_up and (is_long or is_percent or overflows))):
        return "percent passing", "it only falls towards the finer sieves"
    if adds_up and not is_cumulative and (not falls or (has_pan and _mostly(stacks, lambda values: len(values) > 2))):
        return _SHARES
    if rises and is_percent and (is_cumulative or (overflows and is_long)):
        return "cumulative percent retained", "it only rises towards the finer sieves"
    if has_pan and not is_percent and concepts <= MILD and not rises:
        return "retained mass", "it has a pan"
    return None


def _could_be_measure(series: Series, label: Label, words: Vocabulary) -> bool:
    """Whether it holds what was found on the sieves, under a label that may leave its meaning open."""
    is_own_name = "_" in words.wording(series) and any(
        each.exact for own in words.matches(series).values() for each in own
    )
    if is_own_name or not label.concepts <= _OF_A_MEASURE:
        return False
    is_unit_alone = label.unit is not None and not label.concepts
    says_measure = is_unit_alone or bool(label.concepts & {"retained", "passing", "cumulative", "percent"})
    return series.stacked or (says_measure and not label.unknown)


def with_measures(table: Table, words: Vocabulary) -> Table:
    """Give the series beside a table's sieves the meanings that their values make plain."""
    sieves = sieve_series(table, words)
    if sieves is None:
        return table
    labels = {each: words.label(each) for each in table.series if each is not sieves and each.is_numeric}
    has_masses = any("mass" in label.concepts or label.is_mass for label in labels.values())
    settled = {}
    for series, label in labels.items():
        is_beside_masses = has_masses and not label.unit and "retained" in label.concepts
        if is_beside_masses or not _could_be_measure(series, label, words):
            continue
        if found := _measure(label, _stacks(table, sieves, series, words)):
            reason = f"'{series.shown}' is read as {found[0]}, since {found[1]}."
            settled[series] = replace(series, meaning=found[0], unit="", inferred=reason)
        elif series.stacked and not label.is_mass and label.concepts.isdisjoint(("retained", "passing", "cumulative")):
            reason = "The sieve columns do not say what they hold."
            raise Unreadable(f"{reason} Head them like 'No. 4 retained (g)' or 'No. 4 passing (%)'.", table.row)
    return replace(table, series=[settled.get(each, each) for each in table.series])


def _openings(reading: Reading, words: Vocabulary) -> pl.Series:
    one_stack = pl.repeat("", reading.table.height, eager=True)
    return openings(reading.cells("sieve").cast(pl.String), one_stack, words.label(reading.uses["sieve"].series)).values


def sizes_of(reading: Reading, words: Vocabulary) -> list[float]:
    """The openings of one sample's sieves."""
    return [size for size in _openings(reading, words) if size is not None and size > PAN_MM]


def give_split(reading: Reading, split_mm: float, why: str) -> None:
    reason = f"The subsample is taken to have passed {split_mm:g} mm, since {why}."
    reading.give("split_sieve", Series("split sieve", pl.Series([f"{split_mm:g} mm"]), inferred=reason), "its values")


def _pans_in(series: Series) -> list[str]:
    texts = series.texts if series.cells.dtype == pl.String else []
    return [text for text in texts if not is_number(text) and could_be_pan(text)]


def lacks_fines(reading: Reading) -> bool:
    """With neither a pan nor the specimen's mass, masses on sieves give no percentages."""
    if reading.kind.name != "sieve" or "dry_mass_g" in reading.given or "sieve" not in reading.uses:
        return False
    return not any(map(_pans_in, reading.table.series)) and {"0", "0.0"}.isdisjoint(reading.uses["sieve"].series.texts)


def _find_split(reading: Reading, words: Vocabulary) -> None:
    """A subsample's sieve is the one that makes the sheet's own percentages come out."""
    uses = reading.uses
    if not {"split_mass_g", "retained_g", "dry_mass_g", "own_passing_pct"} <= set(uses) or "split_sieve" in uses:
        return
    subsample = reading.numbers("split_mass_g")[0]
    columns = (_openings(reading, words), reading.numbers("retained_g"), reading.numbers("own_passing_pct"))
    rows = sorted((row for row in zip(*columns, strict=True) if None not in row and row[0] > PAN_MM), reverse=True)
    for at, (split, _, through) in enumerate(rows[:-2] if subsample else []):
        fines = through * (1 - sum(mass for _, mass, _ in rows[at + 1 :]) / subsample)
        if abs(fines - rows[-1][2]) < _SAME_PASSING_PCT:
            give_split(reading, split, "that gives the sheet's own percentages")
            return


def _find_pan(reading: Reading) -> None:
    """The pan's name may stand in another column than the openings do."""
    use = reading.uses["sieve"]
    for other in reading.table.series if use.series.cells.has_nulls() else ():
        if pans := _pans_in(other):
            named = other.cells.set(~other.cells.is_in(pans).fill_null(False), None)
            reading.seconds.append((use.series, "names the sieves"))
            use.series = use.series.holding(use.series.cells.cast(pl.String).fill_null(named))


def _blank_passing_pan(reading: Reading, words: Vocabulary) -> None:
    """A form's formula runs on into the pan's row, where it shows what was washed out or lost."""
    sieves, use = reading.uses["sieve"].series, reading.uses["passing_pct"]
    pans = _pans_in(sieves)
    if pans and not use.match.exact and _mostly(_stacks(reading.table, sieves, use.series, words), _falls):
        reading.seconds.append((use.series, "gives the percentages"))
        use.series = use.series.holding(use.series.cells.set(sieves.cells.is_in(pans).fill_null(False), None))


def _doubt_running_total(reading: Reading, words: Vocabulary) -> None:
    use = reading.uses["retained_g"]
    if use.match.exact or "individual" in words.label(use.series).concepts:
        return
    stacks = _stacks(reading.table, reading.uses["sieve"].series, use.series, words)
    if _mostly(stacks, lambda values: len(set(values)) > _TELLING_SIEVES and _rises(values), with_pan=False):
        message = f"'{use.series.shown}' only rises down the stack, so it may be a running total."
        reading.remarks.append(doubt(f"{message} It was read as the mass on each sieve.", "retained_g"))


def settle(reading: Reading, words: Vocabulary) -> None:
    if "sieve" not in reading.uses:
        return
    _find_pan(reading)
    if reading.kind.name == "gradation" and "passing_pct" in reading.uses:
        _blank_passing_pan(reading, words)
    if reading.kind.name == "sieve" and reading.in_table("retained_g"):
        _find_split(reading, words)
        _doubt_running_total(reading, words)
