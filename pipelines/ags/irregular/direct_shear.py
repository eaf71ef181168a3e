"""SHBG has a residual envelope only where every specimen's last strength is a residual one."""

import polars as pl
from polars import col

from soillab.pipelines.ags.project import Project
from soillab.schemas.kinds import AGS_GROUPS
from soillab.schemas.kinds.direct_shear import IS_RESIDUAL


def _tests(tests: pl.DataFrame, project: Project) -> pl.DataFrame:
    specimens = project.rows_of(AGS_GROUPS["SHBT"].views, "shear_test")
    others = specimens.filter(~IS_RESIDUAL.fill_null(False) & col("end_shear_kpa").is_not_null())["test_id"]
    is_residual = ~col("test_id").is_in(others.implode())
    return tests.with_columns(pl.when(is_residual).then(col("end_cohesion_kpa", "end_friction_angle_deg")).name.keep())


WRITERS = {"SHBG": _tests}
