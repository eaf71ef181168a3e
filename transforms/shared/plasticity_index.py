"""The plasticity index: PI = LL − PL, of the whole-number limits in % (ASTM D4318)."""

import polars as pl
from polars import col

_LL, _PL, _NP = col("liquid_limit"), col("plastic_limit"), col("non_plastic")


def with_plasticity_index(limits: pl.DataFrame) -> pl.DataFrame:
    """PL ≥ LL is non-plastic, with an index of 0 and no PL."""
    is_np = _NP.fill_null(False) | (_PL >= _LL).fill_null(False)
    return limits.with_columns(
        non_plastic=pl.when(is_np | _PL.is_not_null()).then(is_np),
        plastic_limit=pl.when(~is_np).then(_PL),
        plasticity_index=pl.when(is_np).then(0).otherwise(_LL - _PL),
    )
