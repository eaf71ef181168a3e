"""What the tests of one page say about each other."""

from collections import defaultdict
from dataclasses import replace

import polars as pl

from soillab.pipelines.ingest.layout.table import Series
from soillab.pipelines.ingest.meaning.columns import sieving
from soillab.pipelines.ingest.meaning.kinds.candidates import PLASTIC, WATER
from soillab.pipelines.ingest.meaning.measurements import is_derived, lists_samples
from soillab.pipelines.ingest.meaning.pages.page_reading import PageReading
from soillab.pipelines.ingest.meaning.reading import Reading, doubt
from soillab.pipelines.ingest.meaning.refusals import tied
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary
from soillab.schemas.kinds import KINDS


def _is_of_prepared_soil(water: Reading, words: Vocabulary) -> bool:
    title = water.table.titles[:1]
    names = [*title, *(use.series.shown for use in water.own_uses.values())]
    if lists_samples(water) or any(words.has(name, "natural", "field") for name in names):
        return False
    is_titled_so = any(words.has(name, "hygroscopic", "compacted", "remoulded", "after", "soaked") for name in title)
    return is_titled_so or "container_wet_g" not in water.given


def drop_by_products(page: PageReading, words: Vocabulary) -> None:
    """What only follows from a page's tests, or served one of them, is no test itself."""
    has_typed = any(not is_derived(each) and each.kind.role in ("raw", "reduced") for each in page.readings)
    prepares_soil = any(each.kind.role == "raw" and not each.kind.unit_free for each in page.readings)
    for reading in list(page.readings):
        if has_typed and is_derived(reading):
            page.pass_over(reading, "follows from the readings")
        elif reading.kind.name == WATER and prepares_soil and _is_of_prepared_soil(reading, words):
            page.pass_over(reading, "is a water content of the prepared soil")


def refuse_second_plastic_limit(page: PageReading, words: Vocabulary) -> None:
    """Beside a block that is titled as the plastic limit, one with no such title could be the natural moisture."""
    found = [each for each in page.readings if each.kind.name == PLASTIC and not each.in_table("sample_id")]
    if len(found) < 2:
        return
    for reading in found:
        if not any(words.kinds_named(title)[:1] == [PLASTIC] for title in reading.table.titles[:2]):
            page.refuse(reading, tied([replace(reading, kind=KINDS[WATER]), reading]))


def number_specimens(page: PageReading) -> None:
    """Like tables of one sample's load curves are its specimens, or the stages of its only one."""
    curves = defaultdict(list)
    for reading in page.readings:
        given = reading.uses.get(reading.kind.name_of_a_part)
        if reading.kind.has_parts and reading.is_form and (given is None or not given.series.where):
            curves[reading.kind.name].append(reading)
    for alike in (found for found in curves.values() if len(found) > 1):
        for number, reading in enumerate(alike, 1):
            if not reading.in_table(part := reading.kind.name_of_a_part):
                reading.give(part, Series(part, pl.Series([str(number)])), "the order of the tables")


def join_sieve_stacks(page: PageReading, spare: list[Series], words: Vocabulary) -> None:
    """A form that has one table for the coarse sieves and one for the fine may have split its specimen between them."""
    stacks = [each for each in page.readings if each.kind.name == "sieve" and not lists_samples(each)]
    if len(stacks) != 2 or any("split_sieve" in each.uses for each in stacks):
        return
    coarse, fine = (sieving.sizes_of(each, words) for each in stacks)
    if not coarse or not fine or max(fine) >= min(coarse):
        return
    split = min(coarse)
    named = (each for each in spare if words.label(each).size_mm == split and words.has(each.shown, "passing"))
    subsample = next((each for each in named if words.label(each).dimension == "mass"), None)
    for reading in stacks:
        if subsample and "split_mass_g" not in reading.uses:
            reading.give("split_mass_g", subsample, "its label", words.label(subsample).unit)
        if "split_mass_g" in reading.uses:
            sieving.give_split(reading, split, "the table of coarse sieves ends there")
        else:
            message = "The sieves stand in two tables, and were read as one stack. A subsample needs its split_mass_g."
            reading.remarks.append(doubt(message, "split_mass_g"))
