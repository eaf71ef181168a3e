"""Tables with one column for each sieve or trial, turned into one row for each."""

import re
from collections import defaultdict
from dataclasses import replace

import polars as pl

from soillab.pipelines.ingest.formats.grid import Unreadable
from soillab.pipelines.ingest.headers import Vocabulary
from soillab.pipelines.ingest.table import Table
from soillab.schemas.declaration import PAN_MM
from soillab.schemas.sieves import parse_sieve


def _measure(label: str, names: list[str], row: int, has_pan: bool) -> str:
    """What columns that are headed by their sieve alone hold, from the sheet's titles and names."""
    if re.search("retained|passing|finer", label, re.I):
        return label
    for text in (f"{name} {label}".lower() for name in names):
        unit = re.search(r"(?<![a-z])(kg|g|lb)(?![a-z])", text)
        if re.search("passing|finer", text) and "retained" not in text:
            return "passing_pct"
        if "retained" in text and not re.search("%|percent|passing", text):
            return f"{'cumulative ' * ('cumulative' in text)}retained {unit[1] if unit else ''}"
    if re.search(r"\b(k?g|lb|mass|weight)\b", label, re.I) or (has_pan and "%" not in label):
        return f"retained {label}"
    raise Unreadable(
        "The sieve columns do not say what they hold. Head them like 'No. 4 retained (g)' or 'No. 4 passing (%)'.",
        row,
    )


def _samples_across(table: Table, vocabulary: Vocabulary, names: list[str]) -> Table | None:
    """Stack a table that has sieves down the side and a column for each sample."""
    (first, label), *others = table.headers.items()
    is_sieve = any(match.column.name == "sieve" for match in vocabulary.matches(label).values())
    known = any(vocabulary.matches(text) for _, text in others) or any(
        vocabulary.names_sample(each.label) for each in table.fields
    )
    if not is_sieve or known or not others:
        return None
    body = pl.concat(
        table.body.select("row", "source_id", first, id=pl.lit(text), value=key, place=pl.lit(f"column '{text}'"))
        for key, text in others
    )
    headers = {first: label, "id": "sample_id", "value": _measure("", names, table.row, has_pan=False)}
    return replace(table, headers=headers, body=body)


def stack(table: Table, vocabulary: Vocabulary, names: list[str]) -> Table:
    """Return the table with any series of columns stacked. `place` keeps each reading's header."""
    if samples := _samples_across(table, vocabulary, names):
        return samples
    groups: dict[str, dict[str, str]] = defaultdict(dict)
    for name, header in table.headers.items():
        bare = re.fullmatch(r"\d*[.,]?\d+", header)
        if found := ("", header) if bare else None if vocabulary.matches(header) else vocabulary.series(header):
            label, key = found
            if label in groups[key]:
                raise Unreadable("Two columns have this header. Remove or rename one.", table.row, header)
            groups[key][label] = name
    if len(groups) < 2:
        return table
    by_sieve = all(parse_sieve(key) is not None for key in groups)
    measures = {
        label: _measure(label, names, table.row, PAN_MM in map(parse_sieve, groups)) if by_sieve else label
        for group in groups.values()
        for label in group
    }
    stacked = {measure: f"s{at}" for at, measure in enumerate(dict.fromkeys(measures.values()))}
    used = {name for group in groups.values() for name in group.values()}
    parts: list[pl.DataFrame] = []
    for key, group in groups.items():
        cells = {stacked[measures[label]]: name for label, name in group.items()}
        where = f"column '{table.headers[next(iter(group.values()))]}'" if by_sieve else key
        part = table.body.with_columns(**cells, key=pl.lit(key), place=pl.lit(where)).drop(used)
        parts.append(part if by_sieve or not parts else part.filter(pl.any_horizontal(pl.col(*cells).is_not_null())))
    headers = {name: header for name, header in table.headers.items() if name not in used}
    if not by_sieve:  # beside "Moisture 1" and "Moisture 2", "Moisture" is the lab's own mean
        meant = {match.column.name for label in stacked for match in vocabulary.matches(label).values()}
        headers = {
            name: header
            for name, header in headers.items()
            if not meant & {match.column.name for match in vocabulary.matches(header).values()}
        }
    headers |= {name: measure for measure, name in stacked.items()} | {"key": "sieve" if by_sieve else "trial"}
    return replace(table, headers=headers, body=pl.concat(parts, how="diagonal").sort("row", maintain_order=True))
