"""How many planted errors QA catches, and how many clean samples it flags: `python -m benchmarks.detection`."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
from polars import col

import soillab
from benchmarks.generator import Soils

_WET, _DRY = col("container_wet_g"), col("container_dry_g")


def _transposed(value: pl.Expr) -> pl.Expr:
    return value.cast(pl.String).str.replace(r"^(\d)(\d)", "$2$1").cast(pl.Float64)


def _from_sample_before(name: str) -> pl.Expr:
    return col(name).shift(fill_value=col(name).last())


# what went wrong: the kind, the row of the test (None for all), and the cells as they were typed
ERRORS: dict[str, tuple[str, int | None, Callable[[], dict[str, pl.Expr]]]] = {
    "wet and dry swapped": ("water_content", 0, lambda: {"container_wet_g": _DRY, "container_dry_g": _WET}),
    "decimal point slipped in a wet mass": ("water_content", 0, lambda: {"container_wet_g": _WET * 10}),
    "decimal point slipped in a tare": ("water_content", 0, lambda: {"container_g": col("container_g") * 10}),
    "leading digits transposed in a dry mass": (
        "water_content",
        0,
        lambda: {"container_dry_g": _transposed(_DRY)},
    ),
    "readings copied from another sample": (
        "water_content",
        0,
        lambda: {name: _from_sample_before(name) for name in ("container_g", "container_wet_g", "container_dry_g")},
    ),
    "kg typed as g in a sieve's dry mass": ("sieve", None, lambda: {"dry_mass_g": col("dry_mass_g") / 1000}),
    "decimal point slipped in a retained mass": ("sieve", 6, lambda: {"retained_g": col("retained_g") * 10}),
    "a retained mass left as zero": ("sieve", 8, lambda: {"retained_g": pl.lit(0.0)}),
    "hydrometer misread by ten": ("hydrometer", 5, lambda: {"reading": col("reading") + 10}),
    "half the hydrometer's dry mass typed": (
        "hydrometer",
        None,
        lambda: {"dry_soil_g": col("dry_soil_g") / 2},
    ),
    "leading digits transposed in a liquid limit trial": (
        "liquid_limit",
        1,
        lambda: {"container_wet_g": _transposed(_WET)},
    ),
    "blows entered in reverse order": (
        "liquid_limit",
        None,
        lambda: {"blows": col("blows").reverse().over("sample_id")},
    ),
    "a gram too much in a plastic limit trial": ("plastic_limit", 0, lambda: {"container_wet_g": _WET + 1}),
    "a mould 300 g too heavy": ("compaction", 2, lambda: {"mould_soil_g": col("mould_soil_g") + 300}),
    "the wrong mould's volume": ("compaction", None, lambda: {"mould_volume_cm3": pl.lit(2124.0)}),
}


@dataclass(frozen=True)
class Score:
    by_error: pl.DataFrame
    caught: float
    false_outliers: float
    false_flags: float
    """Shares of the clean samples with an outlier flag, and with any warning or error."""


def measure(folder: Path, samples: int, seed: int) -> Score:
    """One sample in ten has an error. Projects have 150 samples of six materials, so groups are of about 25."""
    soils = Soils(samples, seed, per_project=150)
    sheets = soils.datasheets() | {"samples": soils.samples()}
    victims = np.random.default_rng(seed).choice(np.arange(2, samples, 2), samples // 10, replace=False)
    planted, sources = [], set()
    for (error, (kind, row, cells)), chosen in zip(ERRORS.items(), np.array_split(victims, len(ERRORS)), strict=True):
        here = col("sample_id").is_in([f"S-{number}" for number in chosen])
        here &= pl.lit(True) if row is None else pl.int_range(pl.len()).over("sample_id") == row
        clean = sheets[kind]
        sheets[kind] = clean.with_columns(
            pl.when(here).then(cell).otherwise(name).alias(name) for name, cell in cells().items()
        )
        # Transposing two equal digits changes nothing.
        changed = clean.filter(clean.hash_rows() != sheets[kind].hash_rows())["sample_id"].unique()
        planted.append(changed.to_frame().with_columns(error=pl.lit(error)))
        sources |= {f"S-{number - 1}" for number in chosen if "copied" in error}
    (folder / "batch").mkdir()
    for kind, sheet in sheets.items():
        sheet.write_csv(folder / "batch" / f"{kind}.csv")
    summary = soillab.run(
        folder / "batch", folder / "qa.duckdb", config=soillab.Settings(), prefect=False, report=False
    )

    def among(rows: pl.DataFrame) -> pl.Expr:
        return col("sample_id").is_in(rows["sample_id"].implode())

    findings = pl.concat(
        [
            summary.flags.select("sample_id", text="message"),
            summary.rejections.select("sample_id", text="reason"),
        ]
    )
    errors = pl.concat(planted).with_columns(
        caught=among(findings), explained=among(findings.filter(col("text").str.contains("cause: ")))
    )
    clean = soils.ids.filter(~among(errors), ~col("sample_id").is_in(list(sources)))
    return Score(
        errors.group_by("error", maintain_order=True).agg(pl.len().alias("planted"), col("caught", "explained").sum()),
        errors.select(col("caught").mean()).item(),
        *clean.select(
            outlier=among(summary.flags.filter(col("code") == "outlier")).mean(), any=among(findings).mean()
        ).row(0),
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        score = measure(Path(folder), samples=15_000, seed=2026)
    for error, planted, caught, explained in score.by_error.iter_rows():
        print(f"{error:<52}{planted:>5} planted {caught:>5} caught {explained:>5} with a suggested cause")
    print(
        f"Caught {score.caught:.1%}. Clean samples flagged: {score.false_outliers:.2%} as outliers, "
        f"{score.false_flags:.2%} at all."
    )


if __name__ == "__main__":
    main()
