"""The fast path: plain CSV files with known headers in their first line, read together as one."""

import csv
import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import polars as pl

from soillab.pipelines.common.errors import Unreadable
from soillab.pipelines.ingest.files import File
from soillab.pipelines.ingest.formats.grid import with_trimmed
from soillab.pipelines.ingest.layout.table import Page, of_frame
from soillab.pipelines.ingest.meaning.kinds.tables import readings_of
from soillab.pipelines.ingest.meaning.pages.page import read_page
from soillab.pipelines.ingest.meaning.reading import Reading, Setting, Sheet
from soillab.pipelines.ingest.meaning.sheets import learned
from soillab.pipelines.ingest.meaning.sheets.worksheets import FAULTS
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary, label_key
from soillab.pipelines.ingest.rows.collector import Collector, source_id
from soillab.pipelines.ingest.rows.datasheet import gather
from soillab.schemas.forms import Ingest
from soillab.transforms.numerics import parallel

Contents = list[tuple[File, bytes]]
Body = tuple[pl.DataFrame, pl.DataFrame]
"""Cells, and where each of their rows stands."""
LONGEST_HEADER = 20_000
_USUAL_ROW_BYTES = 50


@dataclass(frozen=True)
class Header:
    separator: str
    texts: list[str]
    reading: Reading

    @property
    def key(self) -> int:
        """The column that holds the ids."""
        return self.reading.uses[self.reading.kind.key].series.column

    def columns_of(self, *types: str) -> list[int]:
        return [
            use.series.column for use in self.reading.uses.values() if use.column.type in types and use.series.where
        ]


def plain_header(line: bytes, file: str, words: Vocabulary, settings: Ingest) -> Header | None:
    """The header in a file's first line, if that is all there is to its layout."""
    separator = "\t" if b"\t" in line else ","
    try:
        texts = [
            cell.strip()
            for cell in next(csv.reader([line.decode("utf-8-sig").rstrip("\r\n")], delimiter=separator), [])
        ]
        is_plain = (
            1 < len(texts) <= settings.max_columns and all(texts) and settings.decimal != "," and not settings.forms
        )
        has_other_separator = b";" in line or b"|" in line  # then its commas may be those of "Tin, g" and of 15,2
        if not is_plain or has_other_separator or learned.known_layout(settings.learned, set(map(label_key, texts))):
            return None
        body = pl.DataFrame(schema={f"c{at}": pl.String for at in range(len(texts))})
        table = of_frame(texts, body, pl.DataFrame(schema={"row": pl.Int64}))
        (reading, *others), _ = readings_of(table, Setting(Sheet(file, None, separator, settings, words), [], []))
    except (csv.Error, Unreadable, *FAULTS):
        return None
    is_simple = (
        not others and reading.kind.key in reading.uses and not any(each.stacked for each in reading.table.series)
    )
    return Header(separator, texts, reading) if is_simple else None


def _body(header: Header, contents: Contents, limits: Ingest) -> Body | None:
    """The body of all the files, or None unless they are all plain."""
    bodies = [data[data.find(b"\n") + 1 :].rstrip(b"\r\n") for _, data in contents]
    counts = np.array([np.count_nonzero(np.frombuffer(body, np.uint8) == ord("\n")) + 1 for body in bodies])
    numeric = header.columns_of("number", "integer")
    schema = {f"c{at}": pl.Float64 if at in numeric else pl.String for at in range(len(header.texts))}
    joined = b"\n".join(bodies)
    try:
        body = pl.read_csv(joined, has_header=False, separator=header.separator, schema=schema)
    except pl.exceptions.PolarsError:
        return None
    most_rows = max(file.rows_before for file, _ in contents) + counts.max()
    if body.height != counts.sum() or b"\0" in joined or most_rows > limits.max_rows:
        return None
    body, key = with_trimmed(body), f"c{header.key}"
    if body[key].has_nulls() or not all(
        body[f"c{at}"].str.contains(r"^\d{4}-").all() for at in header.columns_of("date")
    ):
        return None
    if body.select(pl.all_horizontal(pl.exclude(key).is_null()).any()).item():  # a note or a signature
        return None
    first_rows = np.array([file.rows_before + 2 for file, _ in contents]) - (counts.cumsum() - counts)
    rows = {
        "row": np.arange(body.height) + np.repeat(first_rows, counts),
        "source_id": np.repeat([source_id(file.number) for file, _ in contents], counts),
    }
    return body, pl.DataFrame(rows)


@dataclass(frozen=True)
class Alike:
    """Files with one header."""

    header: Header
    contents: Contents

    def read(self, found: Body | None, words: Vocabulary, settings: Ingest, collector: Collector) -> Contents:
        """Read the files together, given their cells. Halving the lot finds the odd ones, which are returned."""
        header, contents = self.header, self.contents
        if found is None and len(contents) == 1:
            return contents
        if found is None:
            middle = len(contents) // 2
            halves = [Alike(header, contents[:middle]), Alike(header, contents[middle:])]
            return read_groups(halves, words, settings, collector)
        sheet = Sheet(contents[0][0].name, None, header.separator, settings, words)
        try:
            page = read_page(Page([of_frame(header.texts, *found)]), sheet)
        except FAULTS:  # read one by one, only the odd file is refused
            return contents
        if len(page.readings) != 1 or page.refusals or page.totals:
            return contents
        (reading,) = page.readings
        # What one file's values decide does not hold for the next.
        is_inferred = any(use.series.inferred for use in reading.uses.values()) or any(
            each.code != "unread_input" for each in reading.remarks
        )
        if is_inferred and len(contents) > 1:
            return contents
        gather(reading, sheet, collector)
        for file, _ in contents:
            collector.note("sources", source_id=source_id(file.number), file=file.name, sha256=file.sha256)
            collector.unused(file.name, None, [*page.unread, *page.unused])
        return []


def read_groups(groups: list[Alike], words: Vocabulary, settings: Ingest, collector: Collector) -> Contents:
    """Read the groups, and return the files that turned out not to be plain."""
    rows = sum(len(data) for group in groups for _, data in group.contents) // _USUAL_ROW_BYTES
    bodies = parallel.each(lambda group: _body(group.header, group.contents, settings), groups, rows)
    return [odd for group in groups for odd in group.read(bodies.pop(0), words, settings, collector)]


def sort_out(contents: Contents, words: Vocabulary, settings: Ingest) -> tuple[list[Alike], Contents]:
    """The files whose header is plain, in groups; and the others."""
    alike: dict[tuple[bytes, object], Contents] = defaultdict(list)
    groups, others = [], []
    for file, data in contents:
        if 0 < (end := data.find(b"\n", 0, LONGEST_HEADER)) < len(data) - 2:
            names = re.sub(r"\d{3,}", "", file.name).rsplit(".", 1)[0].split("/")
            alike[data[:end], tuple(tuple(words.kinds_named(name)) for name in names)].append((file, data))
        else:
            others.append((file, data))
    for (line, _), group in alike.items():
        if header := plain_header(line, group[0][0].name, words, settings):
            groups.append(Alike(header, group))
        else:
            others += group
    return groups, others
