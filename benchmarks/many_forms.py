"""Many workbooks of the demo's Atterberg form, each with another synthetic sample."""

import random
from dataclasses import replace
from pathlib import Path

from benchmarks.demo_forms import SAMPLES, Tins, atterberg_sheet
from benchmarks.forms.writers import Workbook


def _scaled(tins: Tins, chance: random.Random) -> Tins:
    """Other tins with more or less of a soil that is about as wet."""
    empty = [round(mass + chance.uniform(-1, 1), 2) for mass in tins.empty]
    wetter, shares = chance.uniform(0.95, 1.05), [chance.uniform(0.9, 1.1) for _ in empty]
    solids = [(dry - tare) * share for dry, tare, share in zip(tins.dry, tins.empty, shares, strict=True)]
    water = [(wet - dry) * share * wetter for wet, dry, share in zip(tins.wet, tins.dry, shares, strict=True)]
    dry = [round(tare + soil, 2) for tare, soil in zip(empty, solids, strict=True)]
    return Tins(tins.marks, empty, [round(mass + lost, 2) for mass, lost in zip(dry, water, strict=True)], dry)


def write_forms(folder: Path, count: int) -> None:
    folder.mkdir(parents=True)
    chance = random.Random(count)
    for number in range(count):
        model = SAMPLES[number % len(SAMPLES)]
        tins = {name: _scaled(getattr(model, name), chance) for name in ("liquid", "plastic", "natural")}
        sample = replace(model, sample_id=f"BH5-{number:04}", depth_m=round(1 + number / 20, 2), **tins)  # type: ignore[arg-type]
        with Workbook(folder / f"Atterberg {sample.sample_id}.xlsx") as workbook:
            workbook.add_sheet(atterberg_sheet(sample))
