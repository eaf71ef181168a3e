"""Delimited text, in any encoding and with any separator and line end."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator

import polars as pl

from soillab.pipelines.common.errors import Unreadable
from soillab.pipelines.ingest.formats.grid import Grid, check_size, from_rows, tidy
from soillab.schemas.forms import Ingest

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SEPARATORS = (",", ";", "\t", "|", "،", "؛", " ")
_WESTERN_SIGNS = set("µ°º²³¼½¾±×·–—‘’“”…\u00a0§£€•")
_CODE_PAGES = {"cp1251": "Cyrillic", "cp1256": "Persian"}
_DAMAGED = "The file is damaged, or is not text. Save it again as CSV (UTF-8)."
_HEAD_BYTES, _LABELS_WITHIN_BYTES = 2000, 4000
_LOOK_AT_CHARACTERS, _LOOK_AT_LINES = 100_000, 200
_LABELS_WITHIN_ROWS, _LABELS_WITHIN_COLUMNS = 40, 60
_LARGE = 200_000
_MANY_EMPTY_COLUMNS = 32


def _looks_western(text: str) -> bool:
    """Whether every foreign character is a common sign, or one of at most two within a Latin word."""
    for run in re.finditer(r"[^\x00-\x7f]+", text):
        letters = [sign for sign in run[0] if sign not in _WESTERN_SIGNS]
        beside = text[max(run.start() - 1, 0) : run.start()] + text[run.end() : run.end() + 1]
        if letters and (len(letters) > 2 or not all(map(str.isalpha, letters)) or not re.search("[A-Za-z]", beside)):
            return False
    return True


def _code_page(data: bytes, is_label: Callable[[str], bool]) -> str | None:
    """The one code page in which the file has labels that are not Latin."""
    fitting = []
    for name in _CODE_PAGES:
        cells = set(re.split(r"[;,\t|\r\n]", data[:_LABELS_WITHIN_BYTES].decode(name, errors="replace")))
        if sum(is_label(cell) for cell in cells if not re.search("[A-Za-z]", cell) and not cell.isascii()) > 1:
            fitting.append(name)
    return fitting[0] if len(fitting) == 1 else None


def decode(data: bytes, settings: Ingest, is_label: Callable[[str], bool] = lambda _: False) -> tuple[str, str | None]:
    """The text of a file, and a remark if its code page had to be inferred."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    head = data[:_HEAD_BYTES]
    if encoding == "utf-8" and head.count(0) > len(head) / 5:  # UTF-16 with no mark is full of zero bytes
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    remark = None
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if encoding != "utf-8" or 0 in head:
            raise Unreadable(_DAMAGED, line) from None
        known = settings.encoding or _code_page(data, is_label)
        text = data.decode(known or "cp1252", errors="replace")
        if "\ufffd" in text or not (known or _looks_western(text)):
            raise Unreadable(
                "The file is not UTF-8, and its code page cannot be told safely. Save it as CSV UTF-8, or name its "
                'encoding in soillab.toml: [ingest] encoding = "cp1251" (Cyrillic), "cp1256" (Persian), ...',
                line,
            ) from None
        if not settings.encoding:
            remark = f"Not UTF-8, so read as {_CODE_PAGES.get(known or '', 'Western European')} ({known or 'cp1252'})."
    text = text.lstrip("\ufeff").rstrip("\x00")
    if "\x00" in text:
        raise Unreadable(_DAMAGED)
    return text, remark


def _without_empty_columns(text: str) -> str:
    """Shorten the runs of separators that end lines. Excel writes one for each column that is merely formatted."""
    for separator in ",;\t|":
        if (run := separator * _MANY_EMPTY_COLUMNS) in text:
            text = re.sub(rf"{re.escape(run)}[{separator}]*(?P<end>[\r\n]|\Z)?", _shortened, text)
    return text


def _shortened(run: re.Match[str]) -> str:
    return run[0] if run["end"] is None else run[0][0] + run["end"]


def _records(text: str, separator: str) -> "csv._reader":  # type: ignore[name-defined]
    if separator == " ":  # columns lined up with spaces
        text, separator = re.sub(r" {2,}" if "  " in text else " ", "\t", text), "\t"
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=separator != "\t")


def _separator(text: str, is_label: Callable[[str], bool]) -> str:
    """The separator that shows the most known headers, else the most rows of one width."""
    head = "\n".join(text[:_LOOK_AT_CHARACTERS].splitlines()[:_LOOK_AT_LINES])

    def merit(separator: str) -> tuple[int, int]:
        rows = [row for row in _records(head, separator) if len(row) > 1]
        widths = Counter(map(len, rows))
        corner = (cell for row in rows[:_LABELS_WITHIN_ROWS] for cell in row[:_LABELS_WITHIN_COLUMNS])
        whole = {cell for cell in corner if not re.search(r"[;\t|]", cell)}
        return sum(map(is_label, whole)), max(widths.values(), default=0)

    present = [separator for separator in _SEPARATORS[:-1] if separator in head]
    best = max(present, key=merit, default=" ")
    labels, rows = merit(best)
    splits_few_lines = 2 * rows < head.count("\n") + 2
    return " " if labels < 2 and splits_few_lines and merit(" ") > (1, rows) else best


def _large(text: str, separator: str, limits: Ingest) -> pl.DataFrame | None:
    """Let Polars split a large file that has no quoting."""
    if len(text) < _LARGE or '"' in text or separator not in ",;\t|" or "\n" not in text:
        return None
    width = 1 + max(line.count(separator) for line in text[:_LARGE].splitlines()[:_LOOK_AT_LINES])
    if width > limits.max_columns:  # some may be empty
        return None
    schema = {f"c{at}": pl.String for at in range(width)}
    try:
        cells = pl.read_csv(
            text.encode(), has_header=False, separator=separator, schema=schema, missing_columns="insert"
        )
    except pl.exceptions.PolarsError:
        return None
    cells = tidy(cells.select(pl.int_range(1, pl.len() + 1).alias("row"), pl.all()))
    while cells.width > 1 and cells[:, -1].null_count() == cells.height:
        cells = cells.drop(cells.columns[-1])
    return cells


def _numbered(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    end_mark = "\x00"  # it is a row of its own unless a quote never closes
    for number, cells in enumerate(_records(f"{text}\n{end_mark}", separator), 1):
        if cells == [end_mark]:
            return
        if (cells and cells[-1].endswith(end_mark)) or any(
            "\n" in cell and cell.count(separator) > 1 and _swallows_rows(cell, separator) for cell in cells
        ):
            raise Unreadable('A quotation mark (") opens here and swallows the rows below. Close or remove it.', number)
        yield number, cells


def _swallows_rows(cell: str, separator: str) -> bool:
    """Whether a cell of several lines holds what are plainly rows of numbers."""
    return any(
        len(re.findall(rf"{re.escape(separator)}\s*[\d.]+(?={re.escape(separator)}|\s*$)", line)) > 1
        for line in cell.splitlines()[1:]
    )


def _check_aligned(cells: pl.DataFrame) -> None:
    """Between spaces a blank cell cannot be seen, and the cells after it would shift."""
    if cells.height:
        texts = pl.exclude("row")
        rows = cells.select(
            "row",
            filled=pl.sum_horizontal(texts.is_not_null()),
            numbers=pl.sum_horizontal(texts.str.contains(r"^[\d.,]+$")),
        )
        short = rows.filter(pl.col("numbers") > 1).filter(pl.col("filled") < pl.col("filled").max())
        if short.height:
            reason = (
                "This row has fewer cells than the others, and spaces do not show which is blank. "
                "Write - in it, or save as CSV."
            )
            raise Unreadable(reason, short["row"][0])


def read_grid(text: str, settings: Ingest, is_label: Callable[[str], bool]) -> Grid:
    try:
        if declared := re.match(r'"?sep=(.)"?[ \t]*(?:\r\n?|\n)', text):  # Excel hides this line, and does not count it
            text = text[declared.end() :]
        check_size(text.count("\n"), 0, settings)
        text = _without_empty_columns(text)
        separator = declared[1] if declared else _separator(text, is_label)
        cells = _large(text, separator, settings)
        if cells is None:
            cells = from_rows(_numbered(text, separator), settings)
        if separator == " ":
            _check_aligned(cells)
    except csv.Error as error:
        raise Unreadable(f"The file is not a table of text ({error}). Look for a stray quotation mark.") from None
    return Grid(None, cells, separator)
