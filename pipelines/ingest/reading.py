"""Reading the files of a batch into typed readings."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from soillab.pipelines.ags import reading as ags
from soillab.pipelines.ingest import files, forms, plain
from soillab.pipelines.ingest.datasheet import Sheet, read_table
from soillab.pipelines.ingest.files import Batch, File
from soillab.pipelines.ingest.formats import detection, text
from soillab.pipelines.ingest.formats.grid import Grid, Unreadable
from soillab.pipelines.ingest.harvest import TABLES_PER_SHEET, Harvest, source_id
from soillab.pipelines.ingest.headers import Vocabulary, near_miss
from soillab.pipelines.ingest.layout import find_tables
from soillab.pipelines.ingest.table import Table
from soillab.schemas.forms import Ingest
from soillab.schemas.kinds import KINDS
from soillab.transforms.context import Tables

_NO_TABLE = (
    "No datasheet was found: no row has known headers.{hint} `soillab template` writes blank datasheets; in "
    "soillab.toml, [ingest.headers] maps the lab's own headers and [ingest] ignore passes over other files."
)
HELP_SHEET = "How to fill in"


class _Reader:
    def __init__(self, settings: Ingest) -> None:
        self.settings, self.vocabulary, self.harvest = settings, Vocabulary(settings), Harvest()

    def _table(self, file: File, sheet: Sheet, source: int, table: Table, kind: str | None = None) -> Harvest | None:
        """The table's readings; or None, and a refusal."""
        harvest, body = Harvest(), table.body
        harvest.note("sources", source_id=source, file=file.name, sheet=sheet.name, sha256=file.sha256)
        if body.is_empty() and any(field.value and self.vocabulary.names_sample(field.label) for field in table.fields):
            body = body.clear(1).with_columns(row=table.row)  # a form with an id says something, if only NP
        body = body.with_columns(pl.col("row").cast(pl.Int64) + file.rows_before, source_id=pl.lit(source, pl.Int64))
        try:
            harvest.unused(file.name, sheet.name, read_table(replace(table, body=body), sheet, harvest, kind))
        except Unreadable as error:
            self.harvest.refuse(file.name, sheet.name, error)
            return None
        return harvest

    def _samples_in(self, table: Table) -> set[str | None]:
        in_columns = (table.body[key] for key, header in table.headers.items() if self.vocabulary.names_sample(header))
        in_fields = {field.value for field in table.fields if self.vocabulary.names_sample(field.label)}
        return in_fields.union(*in_columns) - {None}

    def _tables(self, file: File, sheet: Sheet, number: int, tables: list[Table], kind: str | None = None) -> None:
        """Read a sheet's tables. One that is refused holds back others like it that have the same sample."""
        read = [
            (table, self._table(file, sheet, source_id(file.number, number, count), table, kind))
            for count, table in enumerate(tables)
        ]
        refused = [(table, self._samples_in(table)) for table, harvest in read if harvest is None]
        for table, harvest in read:
            headers = set(table.headers.values())
            twins = [
                other
                for other, samples in refused
                if 2 * len(headers & set(other.headers.values())) >= len(headers) and samples & self._samples_in(table)
            ]
            if harvest and twins:
                reason = (
                    f"Held back, because the table at row {twins[0].row} has more readings of its samples "
                    f"and was refused."
                )
                self.harvest.refuse(file.name, sheet.name, Unreadable(reason, table.row))
            elif harvest:
                self.harvest.merge(harvest)

    def _no_table(self, grid: Grid) -> Unreadable:
        columns = list({name: column for kind in KINDS.values() for name, column in kind.columns.items()}.values())
        texts = [
            cell for row in grid.cells.head(3).drop("row").iter_rows() for cell in row[:20] if cell and len(cell) < 60
        ]
        hints = (
            f" Is '{cell}' meant to be {near.name}?"
            for cell in texts
            if not self.vocabulary.matches(cell) and (near := near_miss(cell, columns))
        )
        return Unreadable(_NO_TABLE.format(hint=next(hints, "")), grid.cells["row"].first())  # type: ignore[arg-type]

    def _grid(self, file: File, number: int, grid: Grid) -> bool:
        """Read one sheet, and say whether it held a table."""
        sheet = Sheet(file.name, grid.name, grid.separator, self.settings, self.vocabulary)
        for form in self.settings.forms.values():
            if forms.fits(grid, form):
                self._tables(file, sheet, number, forms.read_forms(grid, form), form.kind)
                return True
        layout = find_tables(grid, self.vocabulary)
        self._tables(file, sheet, number, layout.tables)
        if (
            grid.name is None
            and layout.tables
            and not any(table.body.height or table.fields for table in layout.tables)
        ):
            self.harvest.notice(file.name, None, "Has headers but no rows.")
        if layout.strays and layout.tables:
            reason = (
                f"{len(layout.strays)} row(s) of numbers from here on belong to no table. "
                f"Give them a header, or remove them."
            )
            self.harvest.refuse(file.name, grid.name, Unreadable(reason, layout.strays[0] + file.rows_before))
        return bool(layout.tables)

    def _ags(self, file: File, content: str) -> None:
        tables, unread, misfits = ags.read_ags(content)
        for number, (group, kind, table) in enumerate(tables):
            sheet = Sheet(
                file.name,
                group,
                None,
                self.settings.model_copy(update={"values": {}, "decimal": None}),
                Vocabulary(Ingest()),
            )
            # The lab's own results come from several groups, and together make one record.
            if harvest := self._table(file, sheet, source_id(file.number, 0, number), table, kind):
                self.harvest.merge(harvest)
        for group, line in misfits:
            reason = (
                "The line does not fit its group's headings, so the tests on and beside it are held back. "
                "Mend the line."
            )
            self.harvest.refuse(file.name, group, Unreadable(reason, line))
        if unread:
            self.harvest.notice(file.name, None, f"Groups that gave no results: {', '.join(unread)}.")
        if len(tables) == 1:
            self.harvest.notice(file.name, None, "Holds no test that soillab reads.")

    def read(self, file: File, data: bytes) -> None:
        if file.path.suffix.lower() == ".ags" or ags.is_ags(data[:200].decode("utf-8-sig", "ignore")):
            western = self.settings.model_copy(update={"encoding": self.settings.encoding or "cp1252"})
            self._ags(file, text.decode(data, western)[0])
            return
        grids, remark = detection.read_grids(file.path, data, self.settings, self.vocabulary.is_label)
        if remark:
            self.harvest.notice(file.name, None, remark)
        if len(grids) > TABLES_PER_SHEET:
            raise Unreadable(f"The workbook has more than {TABLES_PER_SHEET:,} worksheets. Split it.")
        grids = [grid for grid in grids if grid.cells.height and grid.name != HELP_SHEET]
        others = [grid for number, grid in enumerate(grids) if not self._grid(file, number, grid)]
        if not grids:
            raise Unreadable("The file holds no cells. Save it again, or remove it.")
        for grid in others:
            if file.path.suffix.lower() in (".csv", ".tsv", ".parquet") or _has_readings(grid):
                self.harvest.refuse(file.name, grid.name, self._no_table(grid))
            else:
                self.harvest.notice(file.name, grid.name, "Holds no datasheet; not read.")


def _has_readings(grid: Grid) -> bool:
    """Whether a sheet has rows of numbers, and so may be a datasheet that was not understood."""
    numbers = pl.sum_horizontal(pl.exclude("row").str.contains(r"^[-+]?[\d.,]*\d$"))
    return bool(grid.cells.head(1000).select((numbers >= 2).any()).item())


def read_files(lot: list[File], settings: Ingest) -> Tables:
    """Read some files. See `Harvest` for what comes back."""
    reader = _Reader(settings)
    contents = []
    for file in lot:
        if file.refusal:
            reader.harvest.refuse(file.name, None, Unreadable(file.refusal))
        elif not file.readable:
            reader.harvest.notice(file.name, None, "Not a format that soillab reads; not read.")
        else:
            contents.append((file, file.read()))
    for file, data in plain.read_plain(contents, reader.vocabulary, settings, reader.harvest):
        try:
            reader.read(file, data)
        except Unreadable as error:
            reader.harvest.refuse(file.name, None, error)
    return reader.harvest.tables()


def _pieces(file: File, settings: Ingest) -> Iterator[File]:
    if file.size > files.PIECE_BYTES:
        with file.path.open("rb") as stream:
            header = plain.plain_header(stream.readline(20_000), file.name, Vocabulary(settings), settings)
        if header:
            yield from files.pieces(file, header.separator.encode(), int(header.key[1:]))
            return
    yield file


def lots(batch: Batch, settings: Ingest, lot_bytes: int) -> list[list[File]]:
    """The batch's files in lots of about `lot_bytes`, each of which can be read on its own."""
    if sum(file.size for file in batch.files) <= lot_bytes:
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
