"""Reading the files of a batch into typed readings."""

from collections.abc import Iterator

from soillab.pipelines.common.errors import Unreadable
from soillab.pipelines.ingest import files, plain, repeated_forms
from soillab.pipelines.ingest.files import Batch, File
from soillab.pipelines.ingest.meaning.sheets import companions
from soillab.pipelines.ingest.meaning.sheets.conclusions import conclude
from soillab.pipelines.ingest.meaning.sheets.worksheets import Worksheet
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary
from soillab.pipelines.ingest.rows.collector import Collector
from soillab.pipelines.ingest.workbook import Opened, add_file, opened, worksheets_of
from soillab.schemas.forms import Ingest
from soillab.schemas.stages import ParsedSheets

_COULD_TAKE_PART = frozenset(("containers", "water_content", "sieve", "hydrometer"))
"""These may lend to, or borrow from, a test that is spread over several files. Then each file is read by itself."""


def settle(read: list[list[Worksheet]]) -> None:
    """Let the files complete each other, then conclude what each sheet is."""
    sheets = [[each for each in worksheets if not each.is_whole] for worksheets in read]
    companions.join([each for worksheets in sheets for each in worksheets])
    for worksheets in sheets:
        conclude(worksheets)


def read_files(lot: list[File], settings: Ingest) -> ParsedSheets:
    collector, words = Collector(), Vocabulary(settings.headers, settings.names)
    contents = []
    for file in lot:
        if file.refusal:
            collector.refuse(file.name, None, Unreadable(file.refusal))
        elif not file.readable:
            collector.notice(file.name, None, "Not a format that soillab reads; not read.")
        else:
            contents.append((file, file.read()))
    groups, others = plain.sort_out(contents, words, settings)
    found = {file: opened(file, data, settings, words) for file, data in others}
    books = [each for each in found.values() if isinstance(each, Opened)]
    repeated, read = repeated_forms.sort_out(books, settings, words)
    read |= {file: each for file, each in found.items() if not isinstance(each, Opened)}
    if companions.parts_of([each for worksheets in read.values() for each in worksheets if not each.is_whole]):
        collector.note("spread", file=next(iter(read)).name)
        others = [
            each for group in groups if group.header.reading.kind.name in _COULD_TAKE_PART for each in group.contents
        ]
        groups = [group for group in groups if group.header.reading.kind.name not in _COULD_TAKE_PART]
        for forms in (each for each in repeated if each.kinds & _COULD_TAKE_PART):
            read |= {each.file: each.worksheets(settings, words) for each in forms.books}
        repeated = [each for each in repeated if not each.kinds & _COULD_TAKE_PART]
    else:
        others = []
    others += plain.read_groups(groups, words, settings, collector)
    read |= {file: worksheets_of(file, data, settings, words) for file, data in others}
    read = dict(sorted(read.items(), key=lambda pair: (pair[0].number, pair[0].start)))
    settle(list(read.values()))
    for file, worksheets in read.items():
        add_file(file, worksheets, collector)
    for forms in repeated:
        forms.add_to(collector)
    return collector.parsed()


def _pieces(file: File, settings: Ingest) -> Iterator[File]:
    if file.size > files.PIECE_BYTES:
        with file.path.open("rb") as stream:
            words = Vocabulary(settings.headers, settings.names)
            header = plain.plain_header(stream.readline(plain.LONGEST_HEADER), file.name, words, settings)
        if header:
            yield from files.pieces(file, header.separator.encode(), header.key)
            return
    yield file


def lots(batch: Batch, settings: Ingest, lot_bytes: int) -> list[list[File]]:
    """The batch's files in lots of about `lot_bytes`, each of which can be read on its own."""
    if batch.size <= lot_bytes:
        return [batch.files]
    gathered: list[list[File]] = [[]]
    size = 0
    for piece in (piece for file in batch.files for piece in _pieces(file, settings)):
        if size >= lot_bytes:
            gathered.append([])
            size = 0
        gathered[-1].append(piece)
        size += (piece.stop or piece.size) - piece.start
    return gathered
