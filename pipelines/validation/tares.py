"""Containers that a sheet only names, and the tests that must wait for them to be registered."""

import polars as pl
from polars import col

from soillab.pipelines.validation.findings import Findings
from soillab.schemas.declaration.kind import Rule
from soillab.schemas.kinds import KINDS
from soillab.schemas.stages import ParsedSheets, Tables

_REGISTER_IT = "Add it to a containers sheet"
_UNKNOWN_CONTAINER = (
    f"Container '{{container_id}}' is not in the register. {_REGISTER_IT}, or give its mass under container_g."
)


def with_tares(readings: pl.DataFrame, containers: pl.DataFrame | None, findings: Findings) -> pl.DataFrame:
    """Take the mass of a container that is only named from the register."""
    if "container_id" not in readings or findings.kind.role == "register":
        return readings
    is_weighed = col("container_wet_g" if "container_wet_g" in readings else "container_dry_g").is_not_null()
    named = col("container_id").is_not_null() & col("container_g").is_null() & is_weighed
    if not readings.select(named.any()).item():
        return readings
    masses = {} if containers is None else dict(containers.select("container_id", "container_g").iter_rows())
    registered = col("container_id").replace_strict(masses, default=None, return_dtype=pl.Float64)
    readings = readings.with_columns(
        col("container_g").fill_null(pl.when(named).then(registered)), tare_registered=named
    )
    findings.add(readings.filter(named), Rule("container_id", named, _UNKNOWN_CONTAINER))
    return readings


def waiting(faults: pl.DataFrame, readings: Tables, sheets: ParsedSheets) -> ParsedSheets | None:
    """All that validation needs of the tests whose containers are not registered. `readings` have `test_id`."""
    tests = faults.filter(col("reason").str.contains(_REGISTER_IT, literal=True)).select("test_id", "kind", "project")
    if tests.is_empty():
        return None
    tables = {
        kind: readings[kind]
        .drop("project", strict=False)
        .join(tests.drop("kind").unique(), on="test_id", maintain_order="left")
        .with_columns(col("project").replace("", None))
        .drop("test_id")
        for kind in tests["kind"].unique()
    }
    sources = pl.concat(frame["source_id"] for frame in tables.values()).unique().implode()
    of_sources = {
        name: frame.filter(col("source_id").is_in(sources))
        for name, frame in sheets.as_tables().items()
        if name not in KINDS and "source_id" in frame
    }
    return ParsedSheets.from_tables(tables | of_sources)
