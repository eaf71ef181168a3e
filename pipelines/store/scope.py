"""Reading what is stored of some samples."""

import polars as pl

from soillab.pipelines.store.connection import Store
from soillab.pipelines.store.rejections import with_rejected_update
from soillab.pipelines.store.views import VIEWS
from soillab.schemas.kinds import KINDS

_ORDER = (
    *("kind", "test", "test_no", "revision", "specimen"),
    *(kind.stages.number for kind in KINDS.values() if kind.stages),
    *("control", "system", "fraction", "quantity", "size_limit_mm", "code", "row_number", "place", "elapsed_min"),
    *("size_mm", "penetration_mm", "strain_pct", "displacement_mm", "water_content_pct", "run"),
)
"""The columns by which a sample's rows are sorted, where a view has them."""


def natural(text: pl.Expr) -> pl.Expr:
    """A key that sorts S-2 before S-10."""
    return text.str.replace_all(r"(\d+)", "00000000$1").str.replace_all(r"0*(\d{9})", "$1")


class Scope:
    """The views, narrowed to some samples."""

    def __init__(self, store: Store, sample_keys: pl.Series) -> None:
        self.store = store
        self.samples = store.rows("samples", sample_keys.alias("sample_key"))
        self.tests = store.rows("tests", sample_keys.alias("sample_key"))

    def view(self, name: str, where: str = "true") -> pl.DataFrame:
        """The view's rows for these samples, each with its `sample_key`, by project and id."""
        rows = self.store.query(
            f"SELECT * FROM ({VIEWS[name].narrowed()}) WHERE {where}",
            own_samples=self.samples,
            own_tests=self.tests,
        )
        order = [name for name in dict.fromkeys(_ORDER) if name in rows]
        return rows.sort("project", natural(pl.col("sample_id")), "sample_key", *order)

    def summaries(self) -> pl.DataFrame:
        """The samples' summaries, with the id of the test behind each group of columns."""
        return self.store.rows("sample_summary", self.samples["sample_key"])

    def size_fractions(self) -> pl.DataFrame:
        """With a column for each fraction of every system."""
        return self.store.rows("size_fractions", self.samples["sample_key"])

    def outdated_tests(self) -> pl.DataFrame:
        return with_rejected_update(self.store, self.samples["sample_key"])

    def readings(self, kind: str, test_ids: pl.Series) -> pl.DataFrame:
        """In the order of their sheets."""
        return self.store.rows(f"{kind}_readings", test_ids.alias("test_id")).sort("test_id", "source_id", "line")

    def results(self, kind: str, test_ids: pl.Series) -> pl.DataFrame:
        """Also those of versions that are superseded or withdrawn."""
        return self.store.rows(kind, test_ids.alias("test_id"))
