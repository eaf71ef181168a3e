"""AGS 4 files: each laboratory group becomes a table of one of soillab's kinds."""

import re
from dataclasses import replace

import polars as pl
from polars import col

from soillab.pipelines.ags.groups import GROUPS, SAMPLE_KEYS, Groups, depth, sample_ids
from soillab.pipelines.ags.kinds import Cells, tests
from soillab.pipelines.ags.strata import with_material
from soillab.pipelines.ingest.formats.grid import trimmed
from soillab.pipelines.ingest.layout.table import Table, of_frame


def is_ags(text: str) -> bool:
    return bool(re.match(r'\s*"(GROUP"\s*,|\*\*)', text))


def read_ags(text: str) -> tuple[list[tuple[str, str, Table]], list[str], list[tuple[str, int]]]:
    """The group, kind and table of all that soillab reads; the laboratory groups it does not; and malformed lines."""
    groups = Groups(text)
    ids = sample_ids(groups)
    project = groups("PROJ", "PROJ_ID")["PROJ_ID"].first()
    broken = [line + step for _, line in groups.misfits for step in (-1, 0, 1)]  # its own keys may be what is broken

    def table(rows: pl.DataFrame, cells: Cells) -> Table:
        rows = rows.join(ids.drop("row"), on=SAMPLE_KEYS, nulls_equal=True, maintain_order="left")
        spoilt = rows.filter(col("row").is_in(broken))["sample_id"]
        cells = {"sample_id": "sample_id", "project": pl.lit(project, pl.String), **cells}
        body = rows.filter(~col("sample_id").is_in(spoilt.implode())).select(
            "row", col("^place$"), **{f"c{at}": value for at, value in enumerate(cells.values())}
        )
        texts = body.select(trimmed(col(r"^c\d+$").cast(pl.String)))
        found = of_frame(list(cells), texts, body.select("row", col("^place$")))
        found.series = [
            replace(series, label=value if isinstance(value, str) and value.isupper() else header, meaning=header)
            for series, (header, value) in zip(found.series, cells.items(), strict=True)
        ]
        return found

    described = groups("SAMP", "SAMP_DESC", "SAMP_DTIM", "SAMP_PEAT").drop("row").unique(SAMPLE_KEYS, keep="first")
    samples = ids.drop("sample_id").join(described, on=SAMPLE_KEYS, how="left", nulls_equal=True, maintain_order="left")
    samples = samples.unique(
        [depth("SAMP_TOP"), "LOCA_ID", "SAMP_REF", "SAMP_TYPE", "SAMP_ID"], keep="first", maintain_order=True
    )
    samples = with_material(samples, groups)
    description: Cells = {
        "material": "material",
        "location": "LOCA_ID",
        groups.header("depth", "SAMP_TOP", "m"): "SAMP_TOP",
        "client_ref": "SAMP_REF",
        "sample_type": "SAMP_TYPE",
        "description": "SAMP_DESC",
        "sampled_on": "SAMP_DTIM",
        "peat": "SAMP_PEAT",
        "ags_samp_top": "SAMP_TOP",
        "ags_samp_id": "SAMP_ID",
    }
    tables = [("SAMP", "samples", table(samples, description))]
    tables += [(group, kind, table(rows, cells)) for group, kind, rows, cells in tests(groups) if rows.height]
    read = {group for group, _, _ in tables}
    silent = [
        group
        for group in (*GROUPS[1:], "IDEN")
        if group not in read and not group.endswith("G") and groups(group).height
    ]
    return tables, [*groups.unread, *silent], groups.misfits
