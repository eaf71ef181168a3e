"""The catalogue of flags: the shared ones in `flags.csv`, and those that the tests declare."""

import csv
from pathlib import Path

import polars as pl

from soillab.schemas.declaration.outputs import Flag
from soillab.schemas.discovery import by_name
from soillab.schemas.kinds import DECLARATIONS


def _shared_flags() -> list[Flag]:
    rows = csv.DictReader(Path(__file__).with_name("flags.csv").read_text(encoding="utf-8").splitlines())
    return [Flag(row["code"], row["severity"], row["meaning"], row["remedy"], bool(row["is_symptom"])) for row in rows]


_FLAGS = [*_shared_flags(), *(flag for each in DECLARATIONS for flag in each.flags)]
FLAGS = by_name("flag", ((flag.code, flag) for flag in _FLAGS))
SEVERITY = {code: flag.severity for code, flag in FLAGS.items()}
SYMPTOMS = [code for code, flag in FLAGS.items() if flag.is_symptom]

GROUP_CODES = ("outlier", "copied_readings", "control_out_of_limits", "control_drift", "technician_bias")
"""Flags that come from comparing samples, and are made again for a whole project at a time."""


def with_severity(flags: pl.DataFrame) -> pl.DataFrame:
    return flags.with_columns(pl.col("severity").fill_null(pl.col("code").replace_strict(SEVERITY)))
