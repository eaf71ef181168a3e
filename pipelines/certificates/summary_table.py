"""The table that clients read first: one row per sample, in order of hole and depth."""

from dataclasses import dataclass

import polars as pl
from polars import col

from soillab.pipelines.common.rounding import display
from soillab.pipelines.report.data import ReportData
from soillab.pipelines.store import certificates
from soillab.pipelines.store.scope import natural
from soillab.schemas.kinds import SUMMARY_GROUPS

DRAFT, NOT_ISSUED = "DRAFT", "not issued"
"""In place of a certificate's number."""
_IDENTITY = {"location": "Location", "depth_m": "Depth", "sample_id": "Sample", "sample_type": "Type"}
_RESULTS = {
    **{name: header for group in SUMMARY_GROUPS.values() for name, header in group.headlines.items()},
    "spec_verdict": "Spec.",
}


@dataclass(frozen=True)
class SummaryColumn:
    name: str
    header: str
    unit: str
    meaning: str
    is_number: bool
    is_result: bool
    texts: list[str]
    """One for each sample, rounded as on its certificate."""
    foreign: list[bool]
    """Where the result is another laboratory's."""


def in_clients_order(data: ReportData, summary: pl.DataFrame) -> pl.DataFrame:
    """Sort rows of `summary_text` by project, hole and depth."""
    depths = data.view("sample_summary").select("sample_key", depth="depth_m")
    order = (col("project"), natural(col("location").str.to_lowercase()), col("depth"), natural(col("sample_id")))
    return summary.join(depths, on="sample_key").sort(*order, "sample_key", nulls_last=True).drop("depth")


def summary_columns(data: ReportData, samples: pl.DataFrame) -> list[SummaryColumn]:
    """The columns for which any of these rows of `summary_text` has a value."""
    columns = []
    for name, header in (_IDENTITY | _RESULTS).items():
        if samples[name].count():
            shown, texts = display(name, data.units), samples[name].fill_null("").to_list()
            foreign = [name in data.foreign_results.get(key, ()) for key in samples["sample_key"]]
            is_number, is_result = bool(shown.rounding), name in _RESULTS
            columns.append(SummaryColumn(name, header, shown.unit, shown.label, is_number, is_result, texts, foreign))
    return columns


def standing_column(texts: list[str]) -> SummaryColumn:
    """Each row's certificate, so that results which nobody has approved cannot pass for issued ones."""
    return SummaryColumn("certificate_no", "Certificate", "", "", False, False, texts, [False] * len(texts))


def standing_of(data: ReportData, samples: pl.DataFrame, doubtful: set[int]) -> SummaryColumn:
    """The number of each sample's certificate, where that still holds."""
    issued = certificates.in_force(data.scope.store, samples["sample_key"])
    shown = pl.when(col("changed_since").is_null()).then("certificate_no").otherwise(pl.lit("out of date"))
    numbers = dict(issued.select("sample_key", shown).iter_rows())
    return standing_column(
        [DRAFT if key in doubtful else numbers.get(key, NOT_ISSUED) for key in samples["sample_key"]]
    )
