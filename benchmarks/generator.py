"""Seeded synthetic soils, and the readings that a careful lab would take of them.

A soil is a mixture of a coarse and a fine population, each logistic in log size. Its limits follow
from its clay, and its compaction curve from its limits. Readings are worked backwards from those,
with the scatter and rounding of real instruments. Nothing here uses soillab's own formulas.
"""

from pathlib import Path

import numpy as np
import polars as pl
import xlsxwriter
from numpy.typing import NDArray

Array = NDArray[np.float64]

# share of the fine population; its median in mm; the coarse median in mm; activity; specimen in g
MATERIALS = {
    "Brown clay": (0.80, 0.007, 0.22, 0.75, 500),
    "Blue clay": (0.94, 0.0022, 0.12, 0.85, 400),
    "River silt": (0.86, 0.024, 0.12, 0.30, 400),
    "Clayey sand": (0.33, 0.008, 0.45, 1.00, 1500),
    "Silty sand": (0.24, 0.022, 0.30, 0.35, 1500),
    "Terrace gravel": (0.20, 0.012, 7.00, 0.90, 2500),
}
SIEVES_MM = np.array([19, 9.5, 4.75, 2, 0.85, 0.425, 0.25, 0.15, 0.075])
TIMES_MIN = np.array([1, 2, 5, 15, 30, 60, 250, 480, 1440.0])


class Soils:
    """`count` soils. Each method returns one kind's datasheet for all of them."""

    def __init__(
        self,
        count: int,
        seed: int = 1,
        *,
        first: int = 1,
        per_project: int = 1000,
        materials: list[str] | None = None,
    ) -> None:
        self.count, self.random = count, np.random.default_rng(seed)
        names = list(MATERIALS)
        which = (
            np.array([names.index(name) for name in materials])
            if materials
            else self.random.integers(len(names), size=count)
        )
        share, fine_mm, coarse_mm, activity, self.specimen_g = np.array(list(MATERIALS.values()))[which].T
        self.material = pl.Series(names)[which]
        number = pl.int_range(first, first + count, eager=True)
        self.ids = pl.select(
            project=pl.format("Job {}", (number - 1) // per_project + 1), sample_id=pl.format("S-{}", number)
        )
        self.share = np.clip(share + self.noise(0.035), 0.02, 0.99)
        self.fine_mm, self.coarse_mm = (
            fine_mm * np.exp(self.noise(0.15)),
            coarse_mm * np.exp(self.noise(0.15)),
        )
        self.gs = np.round(2.69 + self.noise(0.015), 2)
        clay = (100 * self.passing(np.array([0.002])) / self.passing(np.array([0.425])))[:, 0]
        index = np.maximum(activity * clay * np.exp(self.noise(0.06)), 3)
        self.plastic = 15 + 0.22 * index + 7 * (activity < 0.5) + self.noise(1.0)
        self.liquid = self.plastic + index
        self.optimum = (4 + 0.55 * self.plastic + 0.05 * index) * (0.55 + 0.5 * self.share) + self.noise(0.4)
        self.maximum = self.gs * 0.998 / (1 + self.optimum * self.gs / (82 + self.noise(1.2)))
        self.water = self.optimum * 1.25 * np.exp(self.noise(0.09))

    def noise(self, sigma: float, *columns: int) -> Array:
        return self.random.normal(0, sigma, (self.count, *columns))

    def passing(self, size_mm: Array) -> Array:
        """The true share that passes each size; one row per soil."""

        def mixture(size: Array) -> Array:
            fine, coarse = (
                1 / (1 + (median[:, None] / size) ** power)
                for median, power in ((self.fine_mm, 0.85), (self.coarse_mm, 1.5))
            )
            return np.asarray(self.share[:, None] * fine + (1 - self.share[:, None]) * coarse)

        top = np.clip(self.coarse_mm * 15, 2, 19)[:, None]
        return np.minimum(mixture(size_mm) / mixture(top), 1)

    def sheet(self, **columns: Array | pl.Series | float | str) -> pl.DataFrame:
        """A table from values for each soil, or for each soil and row."""
        rows = max(
            (value.shape[1] for value in columns.values() if isinstance(value, np.ndarray) and value.ndim == 2),
            default=1,
        )
        owner = np.repeat(np.arange(self.count), rows)

        def spread(value: Array | pl.Series | float | str) -> pl.Series | pl.Expr:
            if isinstance(value, np.ndarray):
                return pl.Series(np.broadcast_to(value.reshape(len(value), -1), (self.count, rows)).ravel())
            return value[owner] if isinstance(value, pl.Series) else pl.lit(value)

        return self.ids[owner].with_columns(**{name: spread(value) for name, value in columns.items()})

    def weighed(self, water_pct: Array, dry_g: float) -> dict[str, Array]:
        """The three masses of moisture specimens."""
        container = self.random.uniform(14, 24, water_pct.shape)
        dry = dry_g * self.random.uniform(0.8, 1.2, water_pct.shape)
        masses = {
            "container_g": container,
            "container_wet_g": container + dry * (1 + water_pct / 100),
            "container_dry_g": container + dry,
        }
        return {name: np.round(mass, 2) for name, mass in masses.items()}

    def samples(self) -> pl.DataFrame:
        return self.sheet(material=self.material)

    def water_content(self) -> pl.DataFrame:
        return self.sheet(**self.weighed(self.water, 60))

    def sieve(self) -> pl.DataFrame:
        """Washed, with the pan as the last row."""
        mass = np.round(self.specimen_g * self.random.uniform(1, 1.15, self.count), 1)
        passing = self.passing(SIEVES_MM)
        retained = np.round(mass[:, None] * np.hstack([np.abs(np.diff(passing, prepend=1)), 0.01 * passing[:, -1:]]), 1)
        washed = np.round(retained.sum(axis=1) * (1 + self.random.uniform(0, 0.001, self.count)), 1)
        sheet = self.sheet(
            sieve=np.append(SIEVES_MM, 0)[None], retained_g=retained, dry_mass_g=mass, washed_mass_g=washed
        )
        return sheet.with_columns(
            pl.col("sieve").replace_strict({0.0: "pan"} | {size: f"{size:g}" for size in SIEVES_MM})
        )

    def hydrometer(self) -> pl.DataFrame:
        """A 152H with a companion cylinder, on about 50 g of the part below 2 mm."""
        temperature = self.random.integers(19, 24, self.count).astype(float)
        mass = np.round(self.random.uniform(48, 52, self.count), 2)
        k = np.sqrt(30 * 0.01002 * np.exp(-0.0238 * (temperature - 20)) / (980 * (self.gs - 0.998)))[:, None]
        per_division = (1.65 * self.gs / (2.65 * (self.gs - 1)))[:, None] / mass[:, None]
        reading = np.full((self.count, len(TIMES_MIN)), 30.0)
        for _ in range(4):
            size = k * np.sqrt((16.295 - 0.164 * (reading + 0.5)) / TIMES_MIN)
            reading = 5 + self.passing(size) / self.passing(np.array([2.0])) / per_division
        return self.sheet(
            hydrometer="152H",
            dry_soil_g=mass,
            gs=self.gs,
            meniscus_correction=0.5,
            blank_reading=5.0,
            elapsed_min=TIMES_MIN[None],
            reading=-np.sort(-np.round(2 * (reading + self.noise(0.2, len(TIMES_MIN)))) / 2),
            temperature_c=temperature,
        )

    def liquid_limit(self) -> pl.DataFrame:
        blows = np.array([17, 25, 32]) + self.random.integers(-2, 3, (self.count, 3))
        water = self.liquid[:, None] * (1 - 0.28 * np.log10(blows / 25) + self.noise(0.004, 3))
        return self.sheet(blows=blows, **self.weighed(water, 18))

    def plastic_limit(self) -> pl.DataFrame:
        return self.sheet(**self.weighed(self.plastic[:, None] + self.noise(0.2, 2), 8))

    def compaction(self) -> pl.DataFrame:
        """A parabola on the dry side, which bends into a line of constant saturation on the wet side."""
        water = self.optimum[:, None] + np.array([-4, -2, 0, 2, 4]) + self.random.uniform(-0.5, 0.5, (self.count, 1))
        parabola = self.maximum[:, None] - 0.005 * (water - self.optimum[:, None]) ** 2
        dry = np.minimum(parabola, self.gs[:, None] * 0.998 / (1 + water * self.gs[:, None] / 94)) + self.noise(
            0.002, 5
        )
        return self.sheet(
            effort="standard",
            gs=self.gs,
            mould_g=4200.0,
            mould_volume_cm3=944.0,
            mould_soil_g=np.round(4200 + 944 * dry * (1 + water / 100)),
            water_content_pct=np.round(water, 1),
        )

    def datasheets(self) -> dict[str, pl.DataFrame]:
        """The benchmark's 30 readings for each soil."""
        kinds = ("water_content", "sieve", "hydrometer", "liquid_limit", "plastic_limit", "compaction")
        return {kind: getattr(self, kind)() for kind in kinds}


def write_batch(folder: Path, count: int, seed: int = 1, *, first: int = 1) -> None:
    """One CSV file for each kind. Large batches are made in pieces, to spare memory."""
    folder.mkdir(parents=True)
    for start in range(0, count, 100_000):
        for kind, sheet in Soils(min(100_000, count - start), seed + start, first=first + start).datasheets().items():
            with (folder / f"{kind}.csv").open("ab") as file:
                sheet.write_csv(file, include_header=not start)


def write_small_files(folder: Path, datasheets: dict[str, pl.DataFrame], files: int) -> None:
    """The same readings spread over about `files` files, each with a few samples of one kind."""
    folder.mkdir(parents=True)
    for kind, sheet in datasheets.items():
        sample = pl.col("sample_id").rle_id().cast(pl.Int64)
        lots = sheet.with_columns(lot=sample * -(-files // len(datasheets)) // (sample.max() + 1))
        for number, part in enumerate(lots.partition_by("lot", include_key=False)):
            part.write_csv(folder / f"{kind}_{number:04}.csv")


def write_workbook(path: Path, datasheets: dict[str, pl.DataFrame]) -> None:
    """One XLSX workbook, with a worksheet for each kind."""
    with xlsxwriter.Workbook(path) as book:
        for kind, sheet in datasheets.items():
            worksheet = book.add_worksheet(kind)
            for at, row in enumerate([sheet.columns, *sheet.iter_rows()]):
                worksheet.write_row(at, 0, row)
