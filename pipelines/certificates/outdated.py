"""Finding the issued certificates whose results have changed since."""

import json

import polars as pl

from soillab.pipelines.certificates import statements
from soillab.pipelines.certificates.content import Contents
from soillab.pipelines.common.wording import describe_sample
from soillab.pipelines.report.data import ReportData
from soillab.pipelines.store import certificates
from soillab.pipelines.store.connection import Store
from soillab.pipelines.store.scope import Scope
from soillab.schemas.settings import Lab

_WITHDRAWN = "The sample has been withdrawn."
_SAMPLES_AT_ONCE = 5000
_MOST_NOTICES, _MOST_CHANGES = 20, 2


def changes_since(store: Store, issued: pl.DataFrame) -> dict[int, list[str]]:
    """For each of these certificates, by id, how its sample's results now differ when they are printed alike."""
    found = {}
    for (style,), alike in issued.group_by("style"):
        for lot in alike.iter_slices(_SAMPLES_AT_ONCE):
            contents = Contents(ReportData(Scope(store, lot["sample_key"]), Lab.model_validate_json(str(style))))
            samples = {row["sample_key"]: row for row in contents.summary.iter_rows(named=True)}
            for own_id, key, statement in lot.select("certificate_id", "sample_key", "statement").iter_rows():
                if key in samples:
                    now = statements.of_results(contents.of(samples[key]))
                    found[own_id] = statements.changes(json.loads(statement), now)
                else:
                    found[own_id] = [_WITHDRAWN]
    return found


def check(store: Store, sample_keys: pl.Series) -> None:
    """Record what has changed for the certificates of these samples. One is in date again if its results return."""
    if not certificates.exist(store):
        return
    found = changes_since(store, certificates.in_force(store, sample_keys))
    rows = [(own_id, "\n".join(changes) or None) for own_id, changes in found.items()]
    if rows:
        schema = {"certificate_id": pl.Int64(), "changed_since": pl.String()}
        certificates.note_changes(store, pl.DataFrame(rows, schema, orient="row"))


def notices(store: Store, sample_keys: pl.Series) -> list[str]:
    """A sentence on each of these samples' certificates and sets that is out of date."""
    if not certificates.exist(store):
        return []
    outdated, lines = certificates.out_of_date(store, sample_keys), []
    for row in outdated.head(_MOST_NOTICES).iter_rows(named=True):
        if row["sample_id"] is None:
            lines.append(f"The set {row['certificate_no']} is out of date, since one of its certificates is.")
            continue
        changes = row["changed_since"].splitlines()
        more = f" And {len(changes) - _MOST_CHANGES} more." if len(changes) > _MOST_CHANGES else ""
        remedy = "Tell the client." if changes == [_WITHDRAWN] else "`soillab issue` replaces it."
        lines.append(
            f"Certificate {row['certificate_no']} of {describe_sample(row)} is out of date. "
            f"{' '.join(changes[:_MOST_CHANGES])}{more} {remedy}"
        )
    if outdated.height > _MOST_NOTICES:
        lines.append(
            f"{outdated.height - _MOST_NOTICES} more certificates are out of date: see the view `certificates`."
        )
    return lines
