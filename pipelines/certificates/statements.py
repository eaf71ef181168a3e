"""What a certificate states, in a form that is stored with it and can be compared with a later one."""

from collections.abc import Iterable, Iterator

from soillab.pipelines.certificates.model import Certificate, Fact, Section
from soillab.schemas.settings import Lab, Project, Settings
from soillab.schemas.text import UNSPACED_UNITS

Part = tuple[str, dict[str, tuple[str, str]]]
"""A title, and by name each item's label and text."""
Statement = dict[str, Part]
"""Its parts by name. Names are those of columns and kinds, so new wording changes nothing."""

PARTIES = "parties"
_TABLE = "table "
"""The names of tables start so. They are too long to quote."""
_STYLE = ("units", "systems", "date_format")


def style_of(lab: Lab) -> str:
    """The settings that the texts of a statement depend on, as JSON."""
    return lab.model_dump_json(include=set(_STYLE))


def _items(facts: Iterable[Fact]) -> dict[str, tuple[str, str]]:
    return {
        fact.name: (fact.label, f"{fact.text}{'' if fact.unit in UNSPACED_UNITS else ' '}{fact.unit}")
        for fact in facts
        if fact.text
    }


def _of_section(section: Section) -> Part:
    items = _items(section.facts)
    for test in section.tests:
        notes = (
            Fact("method", "Method", test.method),
            Fact("tested_on", "Tested on", test.tested_on),
            Fact("technician", "Technician", test.technician),
            Fact("laboratory", "Laboratory", test.laboratory),
            Fact("remarks", "Remarks", test.remarks),
        )
        prefix = "" if test.name == section.name else f"{test.title}, "
        for name, (label, text) in _items([*test.facts, *notes]).items():
            items[f"{test.name} {name}"] = (prefix + label, text)
    passing = [list(point) for point in section.passing]
    for at, rows in enumerate([passing, *(table["rows"] for table in section.tables)]):
        if rows:
            items[f"{_TABLE}{at}"] = ("The table", "\n".join("\t".join(row) for row in rows))
    return section.title, items


def of_results(certificate: Certificate) -> Statement:
    """QA's findings are left out: they come and go with other samples, while the results stay."""
    identity = [fact for fact in certificate.identity if fact.name != "tested_on"]
    causes_first = sorted(certificate.sections, key=lambda section: (section.test_no is None, not section.tests))
    return {"sample": ("Sample", _items(identity))} | {each.name: _of_section(each) for each in causes_first}


def of_parties(settings: Settings, project: str) -> Statement:
    client = settings.projects.get(project, Project())
    facts = (
        Fact("lab", "Laboratory", settings.lab.name),
        Fact("lab_address", "Laboratory's address", settings.lab.address),
        Fact("client", "Client", client.client),
        Fact("client_address", "Client's address", client.client_address),
    )
    return {PARTIES: ("Details", _items(facts))}


def _changed_items(before: Part, now: Part) -> Iterator[str]:
    (title, new), old = now, before[1]
    for name, (label, _) in (old | new).items():
        was, text = (" ".join(items[name][1].split()) if name in items else None for items in (old, new))
        if was == text:
            continue
        if name.startswith(_TABLE):
            yield f"{title}: the table has changed."
        elif was is None:
            yield f"{title}: {label} {text} is added."
        else:
            yield f"{title}: {label} was {was}, and is now {text or 'not reported'}."


def changes(before: Statement, now: Statement) -> list[str]:
    """How `now` differs, in sentences. A party's detail that is no longer set is no change."""
    found: list[str] = []
    for name, (title, items) in (before | now).items():
        if name == PARTIES:
            found += _changed_items(before[name], (title, before[name][1] | items))
        elif name not in now:
            found.append(f"{title} is no longer reported.")
        elif name not in before:
            found.append(f"{title} is added.")
        else:
            found += _changed_items(before[name], now[name])
    return list(dict.fromkeys(found))
