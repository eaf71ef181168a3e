"""What keeps a sample's certificate from being issued, and what it lacks."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from soillab.pipelines.certificates.content import finding
from soillab.pipelines.certificates.model import Certificate
from soillab.pipelines.report.data import ReportData
from soillab.pipelines.store.flags import open_on_borrowed
from soillab.pipelines.store.rejections import never_stored
from soillab.schemas.settings import Project, Settings

_MOST_NAMED = 5
_DATES = {"sampled_on": "sampling", "received_on": "receipt"}


def obstacles(data: ReportData) -> dict[int, list[str]]:
    """For each sample that has any, the open questions on its results."""
    found = defaultdict(list)
    for flag in data.open_flags.iter_rows(named=True):
        found[flag["sample_key"]].append(f"Open {flag['severity']} {flag['flag_id']}: {finding(flag)}")
    for flag in open_on_borrowed(data.scope.store, data.scope.samples["sample_key"]).iter_rows(named=True):
        found[flag["sample_key"]].append(
            f"Open {flag['severity']} {flag['flag_id']} on the {flag['test'].replace('_', ' ')} test of "
            f"{flag['sample_id']}, which these results use: {finding(flag)}"
        )
    for test in data.scope.outdated_tests().iter_rows(named=True):
        subject = "sample's description" if test["kind"] == "samples" else f"{test['kind'].replace('_', ' ')} test"
        found[test["sample_key"]].append(f"A correction of the {subject} was rejected, so the earlier version stands.")
    return found


def _missing(certificate: Certificate, settings: Settings) -> Iterator[str]:
    for name in ("name", "address"):
        if not getattr(settings.lab, name).strip():
            yield f"the lab's {name} (set {name} under [lab])"
    project = settings.projects.get(certificate.project, Project())
    for name, what in {"client": "the client", "client_address": "the client's address"}.items():
        if not certificate.project:
            yield f"{what} (give the sample a project, and set {name} under [projects.NAME])"
        elif not getattr(project, name).strip():
            yield f'{what} (set {name} under [projects."{certificate.project}"])'
    for fact in certificate.identity:
        if fact.name in _DATES and not fact.text:
            yield f"the date of {_DATES[fact.name]} (give {fact.name} on a datasheet)"
    if not all(test.tested_on for test in certificate.tests):
        yield "the date of a test (give tested_on on its datasheet)"
    if not all(test.method for test in certificate.tests):
        yield "the method of a test (give method on its datasheet)"


def _some(sample_ids: list[str]) -> str:
    more = f" and {len(sample_ids) - _MOST_NAMED} more" if len(sample_ids) > _MOST_NAMED else ""
    return ", ".join(sample_ids[:_MOST_NAMED]) + more


def lacking(certificates: Iterable[Certificate], data: ReportData, settings: Settings) -> list[str]:
    """Notes on the details that ISO/IEC 17025 (7.8.2) asks for and are not known, and on tests that are left out."""
    ids, samples = {}, defaultdict(list)
    for certificate in certificates:
        ids[certificate.sample_key] = certificate.sample_id
        for detail in _missing(certificate, settings):
            samples[detail].append(certificate.sample_id)
    notes = [f"Missing for ISO/IEC 17025: {detail}, for {_some(own)}." for detail, own in samples.items()]
    for key, kind in never_stored(data.scope.store, data.scope.samples["sample_key"]).iter_rows():
        if key in ids:
            notes.append(f"The {kind.replace('_', ' ')} sheet of {ids[key]} was rejected, so it is not reported.")
    return notes
