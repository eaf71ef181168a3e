"""The fast path: plain CSV files with known headers in their first line, read together as one."""

import csv
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import polars as pl

from soillab.pipelines.ingest.datasheet import Sheet, read_table
from soillab.pipelines.ingest.files import File
from soillab.pipelines.ingest.formats.grid import Unreadable, with_trimmed
from soillab.pipelines.ingest.harvest import Harvest, source_id
from soillab.pipelines.ingest.headers import Vocabulary
from soillab.pipelines.ingest.recognition import Reading, named_kinds, recognise
from soillab.pipelines.ingest.table import Table
from soillab.schemas.forms import Ingest

Contents = list[tuple[File, bytes]]


@dataclass(frozen=True)
class Header:
    separator: str
    texts: dict[str, str]
    reading: Reading

    @property
    def key(self) -> str:
        """The column that holds the ids."""
        return next(key for key, match in self.reading.matches.items() if match.column.name == self.reading.kind.key)


def plain_header(line: bytes, file: str, vocabulary: Vocabulary, settings: Ingest) -> Header | None:
    """The header in a file's first line, if that is all there is to its layout."""
    separator = "\t" if b"\t" in line else ","
    try:
        cells = next(csv.reader([line.decode("utf-8-sig").rstrip("\r\n")], delimiter=separator), [])
        texts = {f"c{at}": cell.strip() for at, cell in enumerate(cells)}
        if (
            not 1 < len(texts) <= settings.max_columns
            or settings.decimal == ","
            or settings.forms
            or not all(texts.values())
        ):
            return None
        if any(vocabulary.series(text) for text in texts.values() if not vocabulary.matches(text)):
            return None
        names = Sheet(file, None, separator, settings, vocabulary).names([])
        readings = recognise(texts, set(texts), names, vocabulary, settings, 1)
    except (UnicodeDecodeError, csv.Error, Unreadable):
        return None
    return Header(separator, texts, readings[0]) if len(readings) == 1 else None


def _body(header: Header, contents: Contents, limits: Ingest) -> pl.DataFrame | None:
    """The rows of all the files, or None unless they are all plain."""
    bodies = [data[data.find(b"\n") + 1 :].rstrip(b"\r\n") for _, data in contents]
    counts = np.array([np.count_nonzero(np.frombuffer(body, np.uint8) == ord("\n")) + 1 for body in bodies])
    matches = header.reading.matches
    schema = {
        key: pl.Float64 if key in matches and matches[key].column.type in ("number", "integer") else pl.String
        for key in header.texts
    }
    joined = b"\n".join(bodies)
    try:
        body = pl.read_csv(joined, has_header=False, separator=header.separator, schema=schema)
    except pl.exceptions.PolarsError:
        return None
    if (
        body.height != counts.sum()
        or b"\0" in joined
        or max(file.rows_before for file, _ in contents) + counts.max() > limits.max_rows
    ):
        return None
    body = with_trimmed(body)
    dated = [key for key, match in matches.items() if match.column.type == "date"]
    if body[header.key].has_nulls() or not all(body[key].str.contains(r"^\d{4}-").all() for key in dated):
        return None
    if body.select(pl.all_horizontal(pl.exclude(header.key).is_null()).any()).item():  # a note or a signature
        return None
    first_rows = np.array([file.rows_before + 2 for file, _ in contents]) - (counts.cumsum() - counts)
    return body.with_columns(
        row=np.arange(body.height) + np.repeat(first_rows, counts),
        source_id=np.repeat([source_id(file.number) for file, _ in contents], counts),
    )


def _read_alike(
    header: Header, contents: Contents, vocabulary: Vocabulary, settings: Ingest, harvest: Harvest
) -> Contents:
    """Read files with one header together. Halving the lot finds the odd ones, which are returned."""
    body = _body(header, contents, settings)
    if body is None:
        if len(contents) == 1:
            return contents
        halves = contents[: len(contents) // 2], contents[len(contents) // 2 :]
        return [odd for half in halves for odd in _read_alike(header, half, vocabulary, settings, harvest)]
    sheet = Sheet(contents[0][0].name, None, header.separator, settings, vocabulary)
    try:
        unused = read_table(Table(header.texts, body, 1), sheet, harvest, header.reading.kind.name)
    except Unreadable:
        return contents
    for file, _ in contents:
        harvest.note("sources", source_id=source_id(file.number), file=file.name, sha256=file.sha256)
        harvest.unused(file.name, None, unused)
    return []


def read_plain(contents: Contents, vocabulary: Vocabulary, settings: Ingest, harvest: Harvest) -> Contents:
    """Read those of the files that are plain, and return the others."""
    alike: dict[tuple[bytes, object], Contents] = defaultdict(list)
    others = []
    for file, data in contents:
        if 0 < (end := data.find(b"\n", 0, 20_000)) < len(data) - 2:
            alike[data[:end], tuple(named_kinds(part, settings) for part in file.name.split("/"))].append((file, data))
        else:
            others.append((file, data))
    for (line, _), group in alike.items():
        header = plain_header(line, group[0][0].name, vocabulary, settings)
        others += _read_alike(header, group, vocabulary, settings, harvest) if header else group
    return others
