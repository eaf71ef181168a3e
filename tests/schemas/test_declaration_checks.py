from dataclasses import replace

import polars as pl
import pytest

from soillab.schemas.declaration.checks import check_declaration
from soillab.schemas.declaration.kind import Stages
from soillab.schemas.declaration.outputs import Flag
from soillab.schemas.kinds import KINDS, water_content
from soillab.transforms.flagging import Check


def with_kind(**changes):
    return {"kinds": (replace(water_content.WATER_CONTENT, **changes),)}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (with_kind(measured=("contaner_g",)), "`measured` of water_content names 'contaner_g'.* Is it 'container_g'"),
        (with_kind(control="water_pct"), "`control`"),
        (with_kind(stages=Stages("stage", ())), "`stages`"),
        (with_kind(uses=("seive",)), "Is it 'sieve'"),
        ({"flags": (Flag("wet", "warn", "", ""),)}, "Is it 'warning'"),
    ],
)
def test_a_misspelt_name_is_named(changes, message):
    with pytest.raises(ValueError, match=message):
        check_declaration(replace(water_content.DECLARATION, **changes), KINDS)


def test_a_misspelt_flag_is_named():
    with pytest.raises(ValueError, match="Is it 'no_result'"):
        Check("no_reslut", pl.lit(True), "")
