"""Flags about what has happened to a test since it was first stored."""

import polars as pl
from polars import col

from soillab.schemas.kinds import KINDS
from soillab.schemas.stages import Tables
from soillab.transforms.flagging import NO_FLAGS, Check, raise_flags


def check(tests: pl.DataFrame, readings: Tables) -> pl.DataFrame:
    amended = col("amends").is_not_null()
    if "samples" in readings and tests.select((amended & (col("kind") == "samples")).any()).item():
        # A description that only adds to the one before amends nothing.
        changed = (
            readings["samples"]
            .join(tests.select("test_id", "sample_key"), on="test_id")
            .group_by("sample_key")
            .agg(changed=pl.any_horizontal(col(*KINDS["samples"].columns).drop_nulls().n_unique() > 1))
            .filter("changed")
        )
        amended &= (col("kind") != "samples") | col("sample_key").is_in(changed["sample_key"].implode())
    return raise_flags(
        tests.filter(col("state") != "superseded"),
        Check(
            "amended",
            amended,
            "Revision {basis_revision} replaces the readings from {amends}, which are kept.",
        ),
        Check(
            "correction_undone",
            amended & col("reverts"),
            "These readings are those of an earlier version. They undo the correction from {amends}.",
        ),
        Check(
            "correction_undone",
            col("amends").is_null() & (col("basis_revision") > 1) & col("reverts") & (col("kind") != "samples"),
            "These readings had been withdrawn, and another batch has brought them back.",
        ),
        Check(
            "test_vanished",
            col("vanished"),
            "The test is no longer in its batch. It stays until it is withdrawn.",
        ),
    )


def with_current_tares(readings: pl.DataFrame, containers: pl.DataFrame | None) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Where `container_g` came from the register, use the register as it is now. Also returns flags."""
    if containers is None or not readings["tare_registered"].any():
        return readings, NO_FLAGS
    register = containers.unique("container_id").select(
        "container_id", current_g="container_g", register_test="test_id"
    )
    readings = readings.join(register, on="container_id", how="left", maintain_order="left")
    changed = col("tare_registered") & (col("current_g") != col("container_g"))
    message = (
        "Container '{container_id}' is now registered at {current_g:g} g, which is used. It was {container_g:g} g."
    )
    impossible = changed & (col("current_g") >= col("container_dry_g"))
    flags = raise_flags(
        readings,
        Check("tare_changed", changed, message, other="register_test"),
        Check(
            "no_result",
            impossible,
            "At {current_g:g} g, container '{container_id}' leaves no soil in {row}.",
        ),
    )
    current = pl.when(changed).then("current_g").otherwise("container_g")
    readings = readings.filter(~impossible.any().over("test_id")).with_columns(container_g=current)
    return readings.drop("current_g", "register_test"), flags
