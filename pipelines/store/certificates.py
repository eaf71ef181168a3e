"""Issued certificates and their PDFs. A number and its PDF are only ever stored together."""

import hashlib
from typing import Any

import polars as pl

from soillab.pipelines.common.errors import SoillabError
from soillab.pipelines.store.connection import Store, among

_IN_FORCE = "superseded_by IS NULL"


def next_id(store: Store) -> int:
    return store.next_id("certificates", "certificate_id")


def add(store: Store, row: dict[str, Any], pdf: bytes, replaced_ids: list[int], member_ids: list[int]) -> None:
    """`row` has the columns of the table. `member_ids` are the certificates that a set binds."""
    own_id = row["certificate_id"]
    store.insert("certificates", pl.DataFrame([row | {"sha256": hashlib.sha256(pdf).hexdigest()}]))
    store.insert("certificate_files", pl.DataFrame({"certificate_id": [own_id], "pdf": [pdf]}))
    store.insert("set_members", pl.DataFrame({"set_id": [own_id] * len(member_ids), "certificate_id": member_ids}))
    if replaced_ids:
        keys = pl.Series("certificate_id", replaced_ids)
        store.change(
            f"UPDATE store.certificates SET superseded_by = ?, changed_since = NULL WHERE {among(keys)}",
            row["certificate_no"],
            keys=keys,
        )


def in_force(store: Store, sample_keys: pl.Series) -> pl.DataFrame:
    """The certificate of each of these samples that has not been replaced."""
    return store.rows("certificates", sample_keys.alias("sample_key"), _IN_FORCE)


def sets_in_force(store: Store, project: str) -> pl.DataFrame:
    sql = f"SELECT * FROM store.certificates WHERE sample_key IS NULL AND project = ? AND {_IN_FORCE} ORDER BY 1"
    return store.query(sql, project)


def listed(store: Store, numbers: list[str]) -> pl.DataFrame:
    """Rows of the view. Every number must be known."""
    sql = "SELECT * FROM certificates WHERE certificate_no IN (SELECT * FROM numbers) ORDER BY issued_at, 1"
    rows = store.query(sql, numbers=pl.Series(numbers, dtype=pl.String))
    if unknown := set(numbers) - set(rows["certificate_no"]):
        raise SoillabError(f"No certificate has the number '{min(unknown)}'. The view `certificates` lists them.")
    return rows


def pdf_of(store: Store, number: str) -> bytes:
    """The PDF of a certificate that exists."""
    sql = "SELECT certificate_id, sha256 FROM store.certificates WHERE certificate_no = ?"
    own_id, sha256 = store.query(sql, number).row(0)
    pdf: bytes = store.value("SELECT pdf FROM store.certificate_files WHERE certificate_id = ?", own_id) or b""
    if hashlib.sha256(pdf).hexdigest() != sha256:
        raise SoillabError(f"The stored PDF of certificate {number} does not match its hash. Restore a backup.")
    return pdf


def note_changes(store: Store, rows: pl.DataFrame) -> None:
    """`rows` have `certificate_id` and `changed_since`."""
    store.change(
        """UPDATE store.certificates c SET changed_since = now.changed_since FROM now
           WHERE c.certificate_id = now.certificate_id AND c.changed_since IS DISTINCT FROM now.changed_since""",
        now=rows,
    )


def out_of_date(store: Store, sample_keys: pl.Series) -> pl.DataFrame:
    """Those of these samples and of the sets that hold them, as rows of the view."""
    own = "SELECT certificate_id FROM store.certificates WHERE sample_key IN (SELECT * FROM keys)"
    sets = f"SELECT set_id FROM store.set_members WHERE certificate_id IN ({own})"
    return store.query(
        f"""SELECT v.* FROM certificates v JOIN store.certificates c USING (certificate_no)
            WHERE out_of_date AND certificate_id IN ({own} UNION {sets}) ORDER BY certificate_id""",
        keys=sample_keys,
    )


def exist(store: Store) -> bool:
    return bool(store.value("SELECT count(*) FROM store.certificates"))
