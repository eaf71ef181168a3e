"""Readings of soils whose parameters are known: Terzaghi's consolidation, and Mohr–Coulomb failure.

Nothing here uses soillab's own calculations.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

Floats = NDArray[np.float64]
HAND_TIMES_MIN = (0, 0.1, 0.25, 0.5, 1, 2, 4, 8, 15, 30, 60, 120, 240, 480, 1440)
LOADS_KPA = (12.5, 25, 50, 100, 200, 400, 800, 1600, 400, 100)
_YEAR_MIN = 525_960
_FOURIER_TERMS = 30
_PARABOLIC_UNTIL = 0.05
_IMMEDIATE_SHARE = 0.1
_END_OF_PRIMARY = 1.1
"""The time factor from which creep counts."""


def degree_of_consolidation(time_factor: Floats) -> Floats:
    """Terzaghi's series, and early on its parabola."""
    series = np.ones_like(time_factor)
    for root in math.pi / 2 * (2 * np.arange(_FOURIER_TERMS) + 1):
        series -= 2 / root**2 * np.exp(-(root**2) * time_factor)
    return np.where(time_factor < _PARABOLIC_UNTIL, np.sqrt(4 * time_factor / math.pi), series)


@dataclass(frozen=True)
class Clay:
    """Two straight lines in log stress, with a rounded corner."""

    e0: float = 1.1
    cc: float = 0.35
    cr: float = 0.05
    preconsolidation_kpa: float = 130
    cv_m2_yr: float = 2.0
    c_alpha: float = 0.01
    height_mm: float = 20
    diameter_mm: float = 75

    def first_loading(self, stress: float) -> float:
        corner = 0.06  # log cycles
        beyond = corner * np.logaddexp(0, math.log10(stress / self.preconsolidation_kpa) / corner)
        return float(self.e0 - self.cr * math.log10(stress / 4) - (self.cc - self.cr) * beyond)

    def void_ratios(self, loads: Sequence[float]) -> list[float]:
        most = np.maximum.accumulate(loads)
        return [
            self.first_loading(top) + self.cr * math.log10(top / load) for load, top in zip(loads, most, strict=True)
        ]

    def oedometer(
        self,
        loads: Sequence[float] = LOADS_KPA,
        minutes: Sequence[float] | Floats = HAND_TIMES_MIN,
        noise_mm: float = 0.001,
        seed: int = 0,
    ) -> pl.DataFrame:
        """Drained at both faces. Each increment ends on the compression curve, creep and all."""
        random, times, solids = np.random.default_rng(seed), np.array(minutes, float), self.height_mm / (1 + self.e0)
        start, parts = 0.0, []
        for stress, voids in zip(loads, self.void_ratios(loads), strict=True):
            end = solids * (self.e0 - voids)
            path_mm = (self.height_mm - (start + end) / 2) / 2
            time_factor = self.cv_m2_yr * 1e6 / _YEAR_MIN * times / path_mm**2
            is_virgin = stress > self.preconsolidation_kpa and end > start
            creep = (self.c_alpha * solids if is_virgin else 0) * np.log10(np.maximum(time_factor / _END_OF_PRIMARY, 1))
            share = _IMMEDIATE_SHARE + (1 - _IMMEDIATE_SHARE) * degree_of_consolidation(time_factor)
            moved = (end - start - creep[-1]) * share + creep + random.normal(0, noise_mm, len(times))
            settlement = start + np.where(times > 0, moved, 0)
            parts.append(
                pl.DataFrame({"stress_kpa": float(stress), "elapsed_min": times, "settlement_mm": settlement.round(3)})
            )
            start = float(settlement[-1].round(3))
        return pl.concat(parts).with_columns(
            height_mm=self.height_mm, diameter_mm=self.diameter_mm, initial_void_ratio=self.e0
        )


@dataclass(frozen=True)
class MohrCoulomb:
    """Its deviator stress peaks at `peak_pct` strain, on its envelope."""

    cohesion_kpa: float = 8
    friction_deg: float = 27
    skempton_a: float = 0.4
    peak_pct: float = 6
    back_kpa: float = 300
    diameter_mm: float = 50
    height_mm: float = 100

    def strength(self, effective_kpa: float, test_type: str) -> float:
        """q at failure, from σ1′ = σ3′ N + 2 c √N with σ3′ lowered by A q."""
        flow = math.tan(math.radians(45 + self.friction_deg / 2)) ** 2
        drained = effective_kpa * (flow - 1) + 2 * self.cohesion_kpa * math.sqrt(flow)
        return drained / (1 + self.skempton_a * (flow - 1)) if test_type == "CU" else drained

    def triaxial(
        self,
        test_type: str,
        pressures: Sequence[float] = (50, 100, 200),
        readings: int = 25,
        noise: float = 0.002,
        seed: int = 0,
    ) -> pl.DataFrame:
        """A specimen for each effective pressure. `noise` is a share of its highest load, and of its pore pressure."""
        random, strain, parts = np.random.default_rng(seed), np.linspace(0, 0.12, readings), []
        ratio = strain / (self.peak_pct / 100)
        mobilised = 0.2 * ratio * np.exp(1 - ratio) + 0.8 * (1 - (1 - np.minimum(ratio, 1)) ** 4)
        volume_cm3 = math.pi / 4 * self.diameter_mm**2 * self.height_mm / 1000
        for number, pressure in enumerate(pressures, 1):
            q = self.strength(pressure, test_type) * mobilised
            shrunk = 0.015 * mobilised if test_type == "CD" else 0 * strain
            load = q * volume_cm3 / self.height_mm * (1 - shrunk) / (1 - strain)
            scatter = noise * random.normal(0, 1, (2, readings)) * (strain > 0)
            back = 0 if test_type == "UU" else self.back_kpa
            columns = {
                "specimen": str(number),
                "cell_pressure_kpa": float(back + pressure),
                "deformation_mm": (strain * self.height_mm).round(5),
                "load_n": (load + scatter[0] * load.max()).round(1),
            }
            if test_type == "CU":
                columns["pore_pressure_kpa"] = (back + self.skempton_a * (q + scatter[1] * q.max())).round(1)
            if test_type == "CD":
                columns |= {"volume_change_cm3": (shrunk * volume_cm3).round(2), "back_pressure_kpa": float(back)}
            parts.append(pl.DataFrame(columns))
        return pl.concat(parts).with_columns(
            test_type=pl.lit(test_type), diameter_mm=self.diameter_mm, height_mm=self.height_mm
        )


def of_samples(**sheets: pl.DataFrame) -> pl.DataFrame:
    """One datasheet from the rows of each sample."""
    return pl.concat(
        [rows.select(pl.lit(name).alias("sample_id"), pl.all()) for name, rows in sheets.items()],
        how="diagonal_relaxed",
    )
