"""What follows from an oedometer test's void ratios e and stresses σ in kPa.

    mv = 1000 (e1 − e2)/((1 + e1)(σ2 − σ1))        k = cv mv γw        OCR = preconsolidation/(stress in the ground)
    Cc = the steepest chord of e on log σ in first loading        Cr = the chord over the first unloading

1 is the start of an increment and 2 its end. mv is in m²/MN, cv in m²/yr and k in m/s.

Source: ASTM D2435; ISO 17892-5 for mv.
"""

from dataclasses import dataclass

import polars as pl
from polars import col

from soillab.reference_tables import water
from soillab.reference_tables.constants import KGF_N, S_PER_MIN, YEAR_MIN
from soillab.schemas.kinds.oedometer import OedometerSettings
from soillab.transforms.context import per_test
from soillab.transforms.flagging import Check, all_flags, raise_flags
from soillab.transforms.numerics.maths import denoise, within
from soillab.transforms.shared.consolidation.preconsolidation import FirstLoading

_STRESS, _VOIDS, _START, _MV = col("stress_kpa"), col("void_ratio"), col("start_void_ratio"), col("mv_m2_mn")
_KPA_PER_MPA = 1000
_WATER_KN_M3 = KGF_N * water.DENSITY_20
_HIGHER_SHARE = 1.02
"""A load that is less than this many times an earlier one only repeats it."""
_AGAINST_LOAD_PCT = 0.7
"""A strain against the load that neither rounding nor creep explains."""
_MOST_USUAL_CC_PER_VOIDS = 1.0
_LINES = {"test_id": pl.Int64, "construction": pl.String} | dict.fromkeys(
    ("stress_kpa", "void_ratio", "work_kpa"), pl.Float64
)
_YIELD = {"test_id": pl.Int64, "casagrande_kpa": pl.Float64, "preconsolidation_work_kpa": pl.Float64}


@dataclass(frozen=True)
class Compression:
    tests: pl.DataFrame
    increments: pl.DataFrame
    lines: pl.DataFrame
    flags: pl.DataFrame


def _with_mv(increments: pl.DataFrame) -> pl.DataFrame:
    initial, change = col("initial_void_ratio"), _STRESS - col("start_kpa")
    cv_m2_s = pl.coalesce("cv_root_m2_yr", "cv_log_m2_yr") / (YEAR_MIN * S_PER_MIN)
    return (
        increments.with_columns(
            start_void_ratio=within(_VOIDS, "test_id").fill_null(initial),
            start_kpa=within(_STRESS, "test_id").fill_null(0),
            strain_pct=100 * (initial - _VOIDS) / (1 + initial),
        )
        .with_columns(
            mv_m2_mn=pl.when(change != 0).then(_KPA_PER_MPA * (_START - _VOIDS) / ((1 + _START) * change) + 0.0)
        )
        .with_columns(k_m_s=pl.when(denoise(_MV) > 0).then(cv_m2_s * _MV / _KPA_PER_MPA * _WATER_KN_M3))
    )


def _first_loading(increments: pl.DataFrame) -> pl.DataFrame:
    """The points above every earlier stress, each with the `chord` that leads to it."""
    is_new = _HIGHER_SHARE * _STRESS.cum_max().shift(fill_value=0).over("test_id") < _STRESS
    chord = (within(_VOIDS, "test_id") - _VOIDS) / (_STRESS / within(_STRESS, "test_id")).log10()
    return increments.filter(is_new).with_columns(chord=denoise(chord))


def _recompression(increments: pl.DataFrame) -> pl.DataFrame:
    falls, rises = col("start_kpa") > _STRESS * _HIGHER_SHARE, col("start_kpa") * _HIGHER_SHARE < _STRESS
    has_fallen = falls.cum_max()
    is_first_unloading = (has_fallen & ~(has_fallen & rises).cum_max()).over("test_id")
    cycles = (col("start_kpa").first() / _STRESS.last()).log10()
    unloading = increments.filter(is_first_unloading & (_STRESS > 0))
    return per_test(unloading, recompression_index=(_VOIDS.last() - _START.first()) / cycles)


def _yield_stresses(loading: pl.DataFrame, limits: OedometerSettings) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Both constructions for each test that has the points for them, and their lines."""
    initial = pl.coalesce(col("initial_void_ratio").first(), _VOIDS.first())
    curves = per_test(loading, _STRESS, _VOIDS, initial=initial, cc=col("chord").max())
    curves = curves.filter(_STRESS.list.len() >= limits.fewest_loads, col("cc") > 0)
    found = []
    lines: list[tuple[int, str, float, float | None, float | None]] = []
    for test, stress, voids, initial_voids in zip(*curves.drop("cc"), strict=True):
        curve = FirstLoading(stress.to_numpy(), voids.to_numpy(), limits)
        if curve.shows_yield:
            casagrande, work = curve.casagrande(), curve.work(initial_voids)
            found.append((test, casagrande.stress_kpa, work.stress_kpa))
            lines += [(test, name, x, y, None) for name, line in casagrande.drawn.items() for x, y in line]
            lines += [(test, name, x, None, y) for name, line in work.drawn.items() for x, y in line]
    return pl.DataFrame(found, _YIELD, orient="row"), pl.DataFrame(lines, _LINES, orient="row")


def _increment_flags(increments: pl.DataFrame) -> pl.DataFrame:
    swelled = (col("start_kpa") < _STRESS) & (denoise(_MV) < 0)
    strain = 100 * (_START - _VOIDS).abs() / (1 + _START)
    has_settled = (col("strain_pct") > _AGAINST_LOAD_PCT).cum_max().shift(fill_value=False).over("test_id")
    is_against_load = (_MV < 0) & (strain > _AGAINST_LOAD_PCT) & (~swelled | has_settled)
    change = (
        "From {start_kpa:4g} to {stress_kpa:4g} kPa the void ratio goes from {start_void_ratio:3f} to {void_ratio:3f}"
    )
    return raise_flags(
        increments,
        Check("swelled_under_load", swelled, f"{change}, so mv is negative."),
        Check("settlement_irregular", is_against_load, f"{change}, against the load.", subject="increments"),
    )


def _test_flags(tests: pl.DataFrame, limits: OedometerSettings) -> pl.DataFrame:
    cc, ratio = col("compression_index"), col("casagrande_kpa") / col("preconsolidation_work_kpa")
    return raise_flags(
        tests,
        Check(
            "virgin_line_not_reached",
            (col("last_chord") == cc) & (denoise(cc - limits.still_steepening * col("chord_before")) >= 0),
            "The curve is still steepening at its highest stress, "
            "so the Cc of {compression_index:3f} is a lower bound.",
        ),
        Check(
            "preconsolidation_uncertain",
            (pl.max_horizontal(ratio, 1 / ratio) > limits.methods_ratio) & ~col("preconsolidation_given"),
            "The preconsolidation stress is {casagrande_kpa:2g} kPa by Casagrande, "
            "but {preconsolidation_work_kpa:2g} kPa by work.",
        ),
        Check(
            "engineers_value",
            col("preconsolidation_given"),
            "The preconsolidation stress of {preconsolidation_kpa:g} kPa is the engineer's own.",
            subject="preconsolidation",
        ),
        Check(
            "unusual_value",
            cc > _MOST_USUAL_CC_PER_VOIDS * col("most_voids"),
            "A Cc of {compression_index:2f} is rare at a void ratio of {most_voids:2f}. "
            "Check the stresses and readings.",
            subject="cc",
        ),
    )


def compression(tests: pl.DataFrame, increments: pl.DataFrame, limits: OedometerSettings) -> Compression:
    """`increments` stand in the order of loading, and have their void ratios, cv and `initial_void_ratio`."""
    increments = _with_mv(increments)
    loading, chord = _first_loading(increments), col("chord")
    chords = per_test(
        loading,
        compression_index=pl.when(chord.max() > 0).then(chord.max()),
        last_chord=chord.last(),
        chord_before=chord.shift().last(),
        most_voids=_VOIDS.max(),
    )
    yields, lines = _yield_stresses(loading, limits)
    for part in (chords, _recompression(increments), yields):
        tests = tests.join(part, on="test_id", how="left", maintain_order="left")
    tests = tests.with_columns(
        col("preconsolidation_kpa").fill_null(col("casagrande_kpa")),
        preconsolidation_given=col("preconsolidation_kpa").is_not_null(),
    ).with_columns(ocr=col("preconsolidation_kpa") / col("in_situ_stress_kpa"))
    return Compression(tests, increments, lines, all_flags([_increment_flags(increments), _test_flags(tests, limits)]))
