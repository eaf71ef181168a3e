"""A water content and a plastic limit have the same columns. Names tell them apart, or the size of the specimens."""

from soillab.pipelines.ingest.meaning.kinds.candidates import PLASTIC, WATER, has_one_row_each, named_among
from soillab.pipelines.ingest.meaning.reading import Reading, Setting, inferred

_LARGEST_THREAD_G = 30
"""Rolled threads for a plastic limit weigh less than this."""


def _is_natural(water: Reading, setting: Setting) -> bool:
    """A label may say so; and one water content among a form's fields is no trial of a plastic limit."""
    words, uses = setting.sheet.words, water.own_uses
    if any(words.has(use.series.shown, "natural") for use in uses.values() if not use.is_field):
        return True
    is_lone = set(uses) == {"water_content_pct"} and bool(uses["water_content_pct"].series.block)
    return is_lone and not any(words.kinds_named(title) == [PLASTIC] for title in water.table.titles[:1])


def _is_mere_heading(water: Reading, setting: Setting) -> bool:
    """On a form for the plastic limit, "Water content" may head the tins."""
    words, titles = setting.sheet.words, water.table.titles
    if not setting.is_alone or not titles or any(words.has(title, "natural", "hygroscopic") for title in titles):
        return False
    named = {kind for name in setting.titles if name != titles[0] for kind in words.kinds_named(name)}
    return PLASTIC in named and WATER not in named


def _by_values(water: Reading, plastic: Reading, setting: Setting) -> Reading | None:
    if plastic.in_table("own_plastic_limit"):
        return plastic
    of_limits = any(setting.sheet.words.has(name, "atterberg", "limit") for name in setting.names(water.table))
    if not {"container_wet_g", "container_g"} <= set(water.uses):
        return None if of_limits or "container_id" in water.uses else water
    unit = water.uses["container_wet_g"].unit
    soil_g = ((water.numbers("container_wet_g") - water.numbers("container_g")) * (unit.factor if unit else 1)).median()
    is_large = isinstance(soil_g, float) and soil_g > _LARGEST_THREAD_G
    if of_limits and not is_large:
        message = "On a sheet of limits, small specimens with no blows are read as the plastic limit."
        plastic.remarks.append(inferred(message, "kind"))
        return plastic
    if of_limits or not (is_large or water.in_table("depth_m") or has_one_row_each(water)):
        return None
    reason = "too large for rolled threads" if is_large else "one to a sample"
    message = f"The sheet names no test. It is read as a water content, since its specimens are {reason}."
    water.remarks.append(inferred(message, "kind"))
    return water


def choose(water: Reading, plastic: Reading, setting: Setting) -> Reading | None:
    """None where both are plausible."""
    if _is_natural(water, setting):
        return water
    named = set(named_among([WATER, PLASTIC], water.table, setting))
    if named == {WATER}:
        return plastic if _is_mere_heading(water, setting) else water
    return plastic if named == {PLASTIC} else _by_values(water, plastic, setting)
