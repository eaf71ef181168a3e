"""From the readings of some samples to all their results, classes and flags."""

from collections.abc import Callable
from functools import partial
from itertools import groupby

import polars as pl
from polars import col

from soillab.schemas.kinds import FIELD_TESTS, TESTS, values
from soillab.schemas.results import TEST_TABLES
from soillab.schemas.settings import Settings
from soillab.transforms import (
    bouyoucos,
    calibration,
    cbr,
    compaction,
    direct_shear,
    field_density,
    hydrometer,
    liquid_limit,
    permeability,
    pipette,
    plasticity,
    reduced,
    relative_density,
    shrinkage,
    sieve,
    specific_gravity,
    unconfined,
    water_content,
)
from soillab.transforms.context import Context, Tables
from soillab.transforms.descriptions import describe
from soillab.transforms.flagging import all_flags
from soillab.transforms.parallel import each
from soillab.transforms.qa import history, sheets, slips
from soillab.transforms.readings import canonical, with_part
from soillab.transforms.summary import summarise

CALCULATIONS: dict[str, Callable[[pl.DataFrame, Context], Tables]] = {
    "water_content": water_content.calculate,
    "specific_gravity": specific_gravity.calculate,
    "particle_density": specific_gravity.from_particle_density,
    "sieve": sieve.calculate,
    "gradation": reduced.gradation,
    "texture": reduced.texture,
    "hydrometer": hydrometer.calculate,
    "bouyoucos": bouyoucos.calculate,
    "pipette": pipette.calculate,
    "liquid_limit": liquid_limit.calculate,
    "plastic_limit": plasticity.plastic_limit,
    "limits": plasticity.reduced_limits,
    "shrinkage_limit": shrinkage.calculate,
    "compaction": compaction.calculate,
    **{kind: partial(field_density.calculate, kind=kind) for kind in FIELD_TESTS},
    "relative_density": relative_density.calculate,
    "unconfined_compression": unconfined.calculate,
    "cbr": cbr.calculate,
    "cbr_values": cbr.from_values,
    "direct_shear": direct_shear.calculate,
    "shear_strengths": direct_shear.from_strengths,
    **{kind: partial(permeability.calculate, kind=kind) for kind in permeability.K_MM_S},
    **{kind.name: partial(reduced.values, kind=kind.name) for kind in values.KINDS},
    "unconfined_values": unconfined.from_values,
    "reported": reduced.reported,
}


def _turn(kind: str) -> int:
    """Kinds that take the same turn do not use each other's results."""
    if kind in ("specific_gravity", "particle_density"):
        return 0
    return 3 if kind == "relative_density" else 2 if kind in (*FIELD_TESTS, "cbr") else 1


def prepare(tests: pl.DataFrame, readings: Tables, settings: Settings) -> Context:
    """A context with the equipment registers and the samples' descriptions."""
    context = Context(settings, tests, {"hydrometers": calibration.hydrometers(readings)})
    if "pycnometers" in readings:
        context.tables["pycnometers"] = specific_gravity.pycnometers(readings["pycnometers"])
    if "samples" in readings:
        context.tables["descriptions"] = describe(readings["samples"], tests)
    return context


def calculate(tests: pl.DataFrame, readings: Tables, settings: Settings) -> Tables:
    """Calculate every result table, and `flags`.

    `tests` has all the tests of some samples (see `context.KNOWN_TEST`). `readings` has their
    validated readings by kind, sorted as validation leaves them, and the equipment registers.
    """
    context = prepare(tests, readings, settings)
    flags = [history.check(tests, readings)]

    def of_kind(kind: str) -> Tables:
        rows, tare_flags = history.with_current_tares(canonical(readings[kind]), readings.get("containers"))
        if rows.is_empty():
            return {"flags": tare_flags}
        tables = CALCULATIONS[kind](rows, context)
        explained = slips.explain_flags(tables["flags"], kind, rows, CALCULATIONS[kind], context)
        return tables | {"flags": all_flags([tare_flags, explained])}

    present = [kind for kind in TESTS if kind in readings and readings[kind].height]
    for _, kinds in groupby(sorted(present, key=_turn), _turn):
        for tables in each(of_kind, kinds, tests.height):
            flags.append(tables.pop("flags"))
            context.tables |= tables
    samples = summarise(context)
    flags.append(sheets.check(readings, context, samples))
    samples["flags"] = all_flags([*flags, samples["flags"]]).filter(col("test_id").is_not_null())
    return {name: frame for name, frame in context.tables.items() if name in TEST_TABLES} | samples


def explain_outliers(outliers: pl.DataFrame, tests: pl.DataFrame, readings: Tables, settings: Settings) -> pl.DataFrame:
    """`test_id` and `likely_cause` of the outliers that one slip would bring back into their range."""
    context = prepare(tests, readings, settings)
    causes = [pl.DataFrame(schema={"test_id": pl.Int64, "likely_cause": pl.String})]
    for (kind,), found in outliers.join(tests.select("test_id", "kind"), on="test_id").group_by("kind"):
        expected = (
            found.filter(col("quantity").is_in(list(TEST_TABLES[str(kind)])))
            .select("test_id", "quantity", low="likely_low", high="likely_high")
            .drop_nulls()
        )
        if expected.height:
            rows = with_part(readings[str(kind)].join(expected, on="test_id", how="semi", maintain_order="left"))
            causes.append(slips.likely_causes(rows, str(kind), CALCULATIONS[str(kind)], context, expected))
    return pl.concat(causes)
