"""Telling a file's format from its first bytes, and reading its sheets."""

import zipfile
from collections.abc import Callable
from pathlib import Path

import polars as pl

from soillab.pipelines.common.errors import Unreadable
from soillab.pipelines.ingest.formats import opendocument, text, workbooks, xls, xlsx
from soillab.pipelines.ingest.formats.grid import Grid, check_size, tidy
from soillab.schemas.forms import Ingest

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
SUFFIXES = (".csv", ".tsv", ".txt", ".parquet", ".ags", *WORKBOOKS)
_ZIP, _OLE, _PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"


def _parquet(path: Path, limits: Ingest) -> Grid:
    """The column names are row 1, as they are once the file is opened in a spreadsheet."""
    scan = pl.scan_parquet(path, glob=False)
    schema = scan.collect_schema()
    check_size(scan.select(pl.len()).collect().item(), len(schema), limits)

    def as_text(at: int, dtype: pl.DataType) -> pl.Expr:
        value = pl.nth(at)
        if dtype.is_nested() or dtype == pl.Binary:
            value = pl.when(value.is_not_null()).then(pl.lit("(not a plain value)"))
        elif dtype == pl.Duration:
            value = pl.format("{} s", value.dt.total_milliseconds() / 1000)
        elif dtype.is_float():
            value = value.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
        return value.cast(pl.String).alias(f"c{at}")

    body = scan.select(as_text(at, dtype) for at, dtype in enumerate(schema.dtypes())).collect()
    cells = pl.concat([pl.DataFrame([schema.names()], schema=body.schema, orient="row"), body])
    return Grid(None, tidy(cells.select(pl.int_range(1, pl.len() + 1).alias("row"), pl.all())))


def _binary(path: Path, magic: bytes, limits: Ingest) -> list[Grid]:
    if magic == _PARQUET:
        return [_parquet(path, limits)]
    if magic == _OLE:
        return list(xls.read_xls(path.read_bytes(), limits))
    with zipfile.ZipFile(path) as archive:
        workbooks.check_unpacked(archive, limits)
        if "mimetype" in archive.namelist():
            return list(opendocument.read_ods(archive, limits))
        return list(xlsx.read_xlsx(archive, limits))


def is_binary(data: bytes) -> bool:
    return data[:4] in (_ZIP, _OLE, _PARQUET)


def read_grids(
    path: Path, data: bytes, settings: Ingest, is_label: Callable[[str], bool]
) -> tuple[list[Grid], str | None]:
    """The sheets of a file, and any remark on how it was read. `data` is its bytes, if it is text."""
    if is_binary(data):
        try:
            return _binary(path, data[:4], settings), None
        except (Unreadable, MemoryError):
            raise
        except (Exception, pl.exceptions.PanicException) as error:  # each library fails in its own way
            raise Unreadable(
                f"The file is damaged, or is not a spreadsheet ({type(error).__name__}). Open it and save it again."
            ) from None
    content, remark = text.decode(data, settings, is_label)
    if content.lstrip()[:1] == "<":
        raise Unreadable(
            "The file is a web page or XML, not a table. Open it in a spreadsheet and save it as XLSX or CSV."
        )
    return [text.read_grid(content, settings, is_label)], remark
