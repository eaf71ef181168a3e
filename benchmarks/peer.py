"""The benchmark's tests and classes, worked with geoeq, one sample at a time as it is meant to be used."""

import time
import warnings
from typing import Any

import numpy as np
import polars as pl


def _arrays(sheet: pl.DataFrame, count: int) -> dict[str, Any]:
    """Each column as one row per sample. This is not timed."""
    return {column.name: column.to_numpy().reshape(count, -1) for column in sheet if column.dtype.is_numeric()}


def geoeq_seconds(datasheets: dict[str, pl.DataFrame]) -> float:
    import geoeq

    count = datasheets["water_content"].height
    sieves = datasheets["sieve"].filter(pl.col("sieve") != "pan").with_columns(pl.col("sieve").cast(pl.Float64))
    natural, sieve, hydrometer, liquid, plastic, compaction = (
        _arrays(sheet, count) for sheet in (datasheets | {"sieve": sieves}).values()
    )

    def water(test: dict[str, Any], at: int) -> Any:
        wet, dry, container = (test[f"container{part}_g"][at] for part in ("_wet", "_dry", ""))
        return 100 * geoeq.water_content(Mw=wet - dry, Ms=dry - container)

    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        for at in range(count):
            w = water(natural, at)[0]
            coarse = geoeq.sieve_ana(
                list(sieve["sieve"][at]), sieve["retained_g"][at], total_mass=sieve["dry_mass_g"][at, 0]
            )
            fine = geoeq.hydro_ana(
                hydrometer["reading"][at],
                hydrometer["elapsed_min"][at],
                hydrometer["temperature_c"][at],
                Gs=hydrometer["gs"][at, 0],
                Cz=5,
            )
            fine["percent_finer"] = fine["percent_finer"] * coarse["percent_finer"][3] / 100
            curve = geoeq.process_combined_data(coarse, fine)
            d10, d30, d60 = geoeq.grain_d10(curve), geoeq.grain_d30(curve), geoeq.grain_d60(curve)
            ll, pl_ = (
                geoeq.liquid_limit_test(liquid["blows"][at], water(liquid, at))["LL"],
                float(np.mean(water(plastic, at))),
            )
            geoeq.atterberg(LL=ll, PL=pl_, w=w, kind="all")
            gravel, fines = 100 - coarse["percent_finer"][2], coarse["percent_finer"][-1]
            shares = {"gravel": gravel, "sand": 100 - gravel - fines, "fines": fines}
            geoeq.classify_uscs(ll, pl_, **shares, Cu=d60 / d10, Cc=d30**2 / (d10 * d60))
            geoeq.classify_aashto(ll, pl_, **shares)
            moisture = compaction["water_content_pct"][at]
            geoeq.proctor(moisture, (compaction["mould_soil_g"][at] - 4200) / 944 / (1 + moisture / 100))
    return time.perf_counter() - start
