"""Approving and issuing certificates."""

import datetime as dt
import json
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl
from polars import col

from soillab.pipelines.certificates import files, outdated, readiness, statements
from soillab.pipelines.certificates.content import Contents
from soillab.pipelines.certificates.model import Approval, Certificate, Row, dated
from soillab.pipelines.certificates.statements import Statement
from soillab.pipelines.certificates.summary_table import in_clients_order, standing_column, summary_columns
from soillab.pipelines.certificates.typesetting import Typesetter, bound, typesetter
from soillab.pipelines.common.errors import SoillabError, UsageError
from soillab.pipelines.common.wording import counted, describe_sample
from soillab.pipelines.report.data import ReportData
from soillab.pipelines.store import access, runs
from soillab.pipelines.store import certificates as stored
from soillab.pipelines.store.connection import Store
from soillab.pipelines.store.lookup import Selection, named_summaries
from soillab.schemas.settings import Settings

_NO_RESULTS = "It has no result to report."
_SET = "certificates"


@dataclass(frozen=True)
class Issued:
    certificate_id: int
    number: str
    project: str
    sample_id: str | None
    """None for a set."""
    is_new: bool
    replaces: str = ""

    @property
    def in_words(self) -> str:
        subject = describe_sample({"sample_id": self.sample_id or "the set", "project": self.project})
        if not self.is_new:
            return f"{self.number} for {subject} is unchanged."
        return f"Issued {self.number} for {subject}." + (f" It replaces {self.replaces}." if self.replaces else "")


@dataclass
class Issuance:
    """What came of one request."""

    certificates: list[Issued] = field(default_factory=list)
    sets: list[Issued] = field(default_factory=list)
    refusals: dict[str, list[str]] = field(default_factory=dict)
    """The reasons, by sample or set."""
    notes: list[str] = field(default_factory=list)


class _Issuer:
    """Issues within one transaction."""

    def __init__(self, store: Store, data: ReportData, setter: Typesetter, settings: Settings, by: str) -> None:
        self.store, self.data, self.setter, self.settings, self.by = store, data, setter, settings, by
        self.issued_at = runs.now()
        in_force = stored.in_force(store, data.scope.samples["sample_key"])
        self.in_force = {row["sample_key"]: row for row in in_force.iter_rows(named=True)}
        self.changes = outdated.changes_since(store, in_force)

    def _approval(self, own_id: int, replaced: list[Row], changes: list[str]) -> Approval:
        lab, moment = self.settings.lab, dt.datetime.fromisoformat(self.issued_at).astimezone()
        return Approval(
            number=f"{lab.certificate_prefix}{moment.year}-{own_id:05}",
            by=self.by,
            at=f"{dated(moment.date(), lab.date_format)} {moment:%H:%M} (UTC{moment.isoformat()[-6:]})",
            replaces=", ".join(row["certificate_no"] for row in replaced),
            changes=changes,
        )

    def _record(self, own_id: int, approval: Approval, project: str, statement: Statement) -> Row:
        return {
            "certificate_id": own_id,
            "certificate_no": approval.number,
            "project": project,
            "issued_at": self.issued_at,
            "issued_by": self.by,
            "replaces": approval.replaces or None,
            "changes": "\n".join(approval.changes) or None,
            "style": statements.style_of(self.settings.lab),
            "statement": json.dumps(statement, ensure_ascii=False),
        }

    def sample(self, certificate: Certificate) -> Issued:
        """The certificate in force if nothing has changed, else a new one."""
        project, parties = certificate.project, statements.of_parties(self.settings, certificate.project)
        replaced, changes = [], []
        if old := self.in_force.get(certificate.sample_key):
            before = {statements.PARTIES: json.loads(old["statement"])[statements.PARTIES]}
            replaced, changes = [old], self.changes[old["certificate_id"]] + statements.changes(before, parties)
            if not changes:
                return Issued(old["certificate_id"], old["certificate_no"], project, certificate.sample_id, False)
        own_id = stored.next_id(self.store)
        approval = self._approval(own_id, replaced, changes)
        pdf = self.setter.pdf([self.setter.pages(certificate, approval)])
        row = self._record(own_id, approval, project, statements.of_results(certificate) | parties)
        replaced_ids = [each["certificate_id"] for each in replaced]
        stored.add(self.store, row | {"sample_key": certificate.sample_key}, pdf, replaced_ids, [])
        return Issued(own_id, approval.number, project, certificate.sample_id, True, approval.replaces)

    def project_set(self, samples: pl.DataFrame, members: list[Issued]) -> Issued:
        """The summary table, bound to its samples' certificates. It replaces the sets that have no other samples."""
        project = members[0].project
        numbers = {str(each.sample_id): (str(each.sample_id), each.number) for each in members}
        statement: Statement = {_SET: ("Certificates", numbers)}
        replaced, changes = [], []
        for old in stored.sets_in_force(self.store, project).iter_rows(named=True):
            before = json.loads(old["statement"])
            if not (differences := statements.changes(before, statement)):
                return Issued(old["certificate_id"], old["certificate_no"], project, None, False)
            held = before[_SET][1].keys()
            if (held - numbers.keys()).isdisjoint(self._reportable(project)) and not held.isdisjoint(numbers):
                replaced.append(old)
                changes += differences
        own_id = stored.next_id(self.store)
        approval = self._approval(own_id, replaced, list(dict.fromkeys(changes)))
        columns = [*summary_columns(self.data, samples), standing_column([each.number for each in members])]
        pdfs = {f"Summary {approval.number}": self.setter.pdf([self.setter.summary_pages(project, columns, approval)])}
        pdfs |= {f"{each.sample_id} {each.number}": stored.pdf_of(self.store, each.number) for each in members}
        replaced_ids = [each["certificate_id"] for each in replaced]
        row = self._record(own_id, approval, project, statement)
        stored.add(self.store, row, bound(pdfs), replaced_ids, [each.certificate_id for each in members])
        return Issued(own_id, approval.number, project, None, True, approval.replaces)

    def _reportable(self, project: str) -> list[str]:
        """The ids of the project's samples that have not been withdrawn."""
        return named_summaries(self.store, Selection(project).sample_keys(self.store))["sample_id"].to_list()


def _sort_out(
    samples: pl.DataFrame, issuer: _Issuer, contents: Contents, named: tuple[str, ...], issuance: Issuance
) -> tuple[dict[int, Certificate], set[str]]:
    """The certificates that can be issued, and the projects with a sample that is refused."""
    obstacles, ready, held_up = readiness.obstacles(issuer.data), {}, set()
    untested = 0
    for row in samples.iter_rows(named=True):
        certificate, key = contents.of(row), row["sample_key"]
        is_empty = not certificate.tests and key not in issuer.in_force
        if is_empty and not named:
            untested += 1
        elif reasons := [*obstacles.get(key, []), *([_NO_RESULTS] if is_empty else [])]:
            issuance.refusals[describe_sample(row)] = reasons
            held_up.add(certificate.project)
        else:
            ready[key] = certificate
    if untested:
        issuance.notes.append(f"{counted(untested, 'sample')} with no results had no certificate.")
    return ready, held_up


def issue(
    database: Path,
    selection: Selection,
    by: str,
    settings: Settings,
    wait: float,
    *,
    per_project: bool = False,
    as_one: bool = False,
    seen_run: int | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> Issuance:
    """Issue the certificates of the samples that are ready, in one transaction.

    With `per_project` each project's make a set, which is issued whole or not at all. So do several `as_one` PDF.
    Nothing is issued if a sample has been calculated again since `seen_run`, the last run that the approver saw.
    """
    if not by.strip():
        raise UsageError("A certificate needs the name of who approves it (--by).")
    issuance = Issuance()
    with access.writing(database, wait, progress, create=False) as store:
        data = ReportData(selection.scope(store), settings.lab)
        contents = Contents(data)
        samples = in_clients_order(data, contents.summary)
        if seen_run is not None and (data.scope.summaries()["run_id"] > seen_run).any():
            raise SoillabError(
                "The results have been calculated again meanwhile. Look at them again. Nothing was issued."
            )
        if as_one and samples["project"].n_unique() > 1:
            raise UsageError("A PDF that is issued holds one project. Name it with --project, or give --out a folder.")
        as_sets = files.as_sets(samples, per_project=per_project, as_one=as_one)
        with typesetter(data, settings) as setter:
            issuer = _Issuer(store, data, setter, settings, by.strip())
            ready, held_up = _sort_out(samples, issuer, contents, selection.samples, issuance)
            if as_sets and held_up:
                ready = {key: each for key, each in ready.items() if each.project not in held_up}
                issuance.notes.append(
                    "A set is issued whole. Settle its questions, or name the samples that are ready."
                )
            issued = {}
            for count, (key, certificate) in enumerate(ready.items(), 1):
                progress(f"Certificate {count} of {len(ready)}")
                issued[key] = issuer.sample(certificate)
            issuance.certificates = list(issued.values())
            if as_sets:
                for own in samples.filter(col("sample_key").is_in(list(issued))).partition_by("project"):
                    issuance.sets.append(issuer.project_set(own, [issued[key] for key in own["sample_key"]]))
        issuance.notes += readiness.lacking(ready.values(), data, settings)
    return issuance
