"""Storing flags, and finding them."""

import polars as pl

from soillab.pipelines.store.connection import Store, among
from soillab.pipelines.store.tables import TABLES
from soillab.pipelines.store.views import quoted
from soillab.schemas.flags import with_severity
from soillab.schemas.kinds import KINDS


def store_flags(store: Store, flags: pl.DataFrame) -> None:
    """A flag's id comes from what it is about and from the readings behind it.

    So a decision on it outlives re-runs and `recompute`, while changed readings make a new, open flag.
    """
    if flags.is_empty():
        return
    flags = flags.unique(["test_id", "code", "subject"], keep="first", maintain_order=True)
    others = flags["other_test_id"].drop_nulls()
    store.change(
        """INSERT INTO store.flags BY NAME SELECT
                'F' || left(md5(concat_ws('|', s.project, s.sample_id, t.kind, t.test_no, t.basis_revision,
                                          f.code, f.subject, f.evidence, o.basis_hash)), 12) AS flag_id,
                t.sample_key, f.* EXCLUDE (other_test_id, evidence)
            FROM raised f JOIN store.tests t USING (test_id) JOIN store.samples s ON s.sample_key = t.sample_key
            LEFT JOIN (SELECT * FROM store.tests WHERE test_id BETWEEN ? AND ?) o ON o.test_id = f.other_test_id
            WHERE t.test_id BETWEEN ? AND ?""",
        others.min() or 0,
        others.max() or 0,
        flags["test_id"].min(),
        flags["test_id"].max(),
        raised=with_severity(flags),
    )


def queue_of(store: Store, sample_keys: pl.Series) -> pl.DataFrame:
    """These samples' open warnings and errors, as rows of the view `flags`."""
    return store.query(
        """SELECT * FROM flags WHERE status = 'open' AND severity <> 'info'
           AND flag_id IN (SELECT flag_id FROM store.flags WHERE severity <> 'info'
                           AND sample_key IN (SELECT * FROM keys))
           ORDER BY severity, project, sample_id, test, code""",
        keys=sample_keys,
    )


def open_on_borrowed(store: Store, sample_keys: pl.Series) -> pl.DataFrame:
    """The open warnings and errors on other samples' tests that these samples' results rest on.

    Those are the compaction test of a field density, and the limits of a paired sample.
    """
    references = " UNION ALL ".join(
        f"SELECT sample_key, reference_test_id AS test_id FROM store.{kind} JOIN store.tests USING (test_id) "
        f"WHERE state = 'current' AND {among(sample_keys)}"
        for kind in KINDS
        if "reference_test_id" in TABLES.get(kind, ())
    )
    paired = f"""SELECT m.sample_key, unnest([lender.liquid_test, lender.plastic_test]) FROM store.sample_summary m
        JOIN store.samples own ON own.sample_key = m.sample_key
        JOIN store.samples other ON (other.project, other.sample_id) = (own.project, m.paired_sample_id)
        JOIN store.sample_summary lender ON lender.sample_key = other.sample_key WHERE {among(sample_keys, "m")}"""
    return store.query(
        f"""SELECT DISTINCT b.sample_key, f.* FROM ({references} UNION ALL {paired}) b JOIN flags f USING (test_id)
            WHERE status = 'open' AND severity <> 'info' AND code <> 'out_of_spec' ORDER BY flag_id""",
        keys=sample_keys,
    )


def samples_with_any(store: Store, *, with_remarks: bool) -> pl.Series:
    """The samples that can have a row in the view `flags`."""
    sql = """SELECT sample_key FROM store.flags WHERE ? OR severity <> 'info'
             UNION SELECT sample_key FROM store.tests WHERE state = 'rejected'"""
    return store.query(sql, with_remarks).to_series()


def samples_with_warnings(store: Store, sample_keys: pl.Series) -> pl.Series:
    return store.rows("flags", sample_keys, "severity <> 'info'")["sample_key"].unique()


def with_code(store: Store, sample_keys: pl.Series, code: str) -> pl.DataFrame:
    return store.rows("flags", sample_keys, f"code = {quoted(code)}")


def starting_with(store: Store, starts: list[str], length: int) -> pl.DataFrame:
    """The flags whose ids begin with one of `starts`. `rejected_it` says that a decision on it rejected its test."""
    return store.query(
        """SELECT flag_id, test_id, code, severity, message, status, decided_by, note,
                  status = 'rejected' AND flag_id IN (SELECT flag_id FROM store.decisions
                      WHERE decision = 'rejected') AS rejected_it
           FROM flags WHERE left(flag_id, ?) IN (SELECT * FROM starts)""",
        length,
        starts=pl.Series(starts, dtype=pl.String),
    )


def remove(store: Store, keys: pl.Series, *codes: str) -> None:
    """Remove flags by `flag_id`, or those with these codes by `test_id` or `sample_key`."""
    store.delete("flags", keys, f"code IN ({', '.join(map(quoted, codes))})" if codes else "true")


def remove_all(store: Store, *codes: str) -> None:
    store.change("DELETE FROM store.flags WHERE code IN (SELECT * FROM codes)", codes=pl.Series(codes))
