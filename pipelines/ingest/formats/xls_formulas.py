"""Which cells of an XLS workbook are calculated from others. xlrd gives only their results.

The workbook is a run of BIFF8 records, and a formula is a run of tokens, each with a size that its first byte gives.
"""

import io
import struct
from collections.abc import Iterator

Calculated = dict[tuple[int, int], frozenset[str]]
"""The worksheets that each calculated cell names, by its row (from 1) and column (from 0)."""

_FORMULA, _EXTERNAL_SHEETS, _NAME, _CONTINUE, _SHEET = 0x06, 0x17, 0x18, 0x3C, 0x85
_BOOK, _ARRAY, _SHARED = 0x1AE, 0x221, 0x4BC
_BEGIN, _END = 0x809, 0x0A
_TOKENS_AT = {_FORMULA: 20, _ARRAY: 12, _SHARED: 8}
"""Where a record states the length of its tokens, which then follow."""
_THIS_BOOK = b"\x01\x04"

_IN_GROUP, _IN_TABLE, _STRING, _ATTRIBUTE, _FUNCTION, _DEFINED_NAME = 0x01, 0x02, 0x17, 0x19, 0x22, 0x23
_ON_THIS_SHEET = {_IN_TABLE: 4, 0x24: 4, 0x25: 8, 0x2A: 4, 0x2B: 8, 0x2C: 4, 0x2D: 8}
_ON_NAMED_SHEET = {0x3A: 6, 0x3B: 10, 0x3C: 6, 0x3D: 10}
_CONSTANTS = {0x1C: 1, 0x1D: 1, 0x1E: 2, 0x1F: 8, 0x20: 7}
_SUBEXPRESSION_HEADS = {0x26: 6, 0x27: 6, 0x28: 6, 0x29: 2}
_TOKEN_SIZES = {
    **dict.fromkeys(range(0x03, 0x17), 0),  # operators
    **_CONSTANTS,
    0x21: 2,  # a function with a fixed number of arguments
    _FUNCTION: 3,
    _DEFINED_NAME: 4,
    0x39: 6,  # a name in another workbook
    _ATTRIBUTE: 3,
    **_SUBEXPRESSION_HEADS,
    **_ON_THIS_SHEET,
    **_ON_NAMED_SHEET,
}
"""The bytes that follow each kind of token."""
_HAS_JUMP_TABLE = 0x04
_INDIRECT = 148


def _word(data: bytes, at: int) -> int:
    return int.from_bytes(data[at : at + 2], "little")


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The records of the workbook's head or of one sheet, without those of the charts within it."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        body, at = stream[at + 4 : at + 4 + size], at + 4 + size
        while kind == _EXTERNAL_SHEETS and _word(stream, at) == _CONTINUE:
            size = _word(stream, at + 2)
            body, at = body + stream[at + 4 : at + 4 + size], at + 4 + size
        if kind == _BEGIN:
            depth += 1
        elif kind == _END:
            depth -= 1
        elif depth == 1:
            yield kind, body
        if depth <= 0:
            return


def _tokens(formula: bytes) -> Iterator[tuple[int, bytes]]:
    """Each token's kind and data, as far as the kinds are known."""
    at = 0
    while at < len(formula):
        kind = formula[at] if formula[at] < 0x20 else 0x20 | (formula[at] & 0x1F)  # operands come in three classes
        if kind == _STRING:
            length, is_wide = formula[at + 1], formula[at + 2] & 1
            size = 2 + length * (2 if is_wide else 1)
        elif kind == _ATTRIBUTE and formula[at + 1] & _HAS_JUMP_TABLE:
            size = _TOKEN_SIZES[kind] + 2 * (_word(formula, at + 2) + 1)
        elif kind in _TOKEN_SIZES:
            size = _TOKEN_SIZES[kind]
        else:
            return
        yield kind, formula[at + 1 : at + 1 + size]
        at += 1 + size


class _Workbook:
    def __init__(self, stream: bytes) -> None:
        self.stream = stream
        self.starts: dict[str, int] = {}
        self.names: list[bytes] = []
        is_this_book, spans = [], b""
        for kind, body in _records(stream, 0):
            if kind == _SHEET:
                start, length, is_wide = struct.unpack_from("<I2xBB", body)
                self.starts[body[8:].decode("utf-16-le" if is_wide & 1 else "latin-1", "replace")[:length]] = start
            elif kind == _BOOK:
                is_this_book.append(body[2:4] == _THIS_BOOK)
            elif kind == _EXTERNAL_SHEETS:
                spans = body[2 : 2 + 6 * _word(body, 0)]
            elif kind == _NAME:
                length, size, is_wide = struct.unpack_from("<3xBH8xB", body)
                start = 15 + length * (2 if is_wide & 1 else 1)
                self.names.append(body[start : start + size])
        sheets = list(self.starts)
        own_books = {at for at, is_own in enumerate(is_this_book) if is_own}
        self.spans = {
            at: sheets[first : last + 1]
            for at, (book, first, last) in enumerate(struct.iter_unpack("<HHH", spans))
            if book in own_books
        }

    def sheets_of(self, formula: bytes, within: frozenset[int] = frozenset()) -> frozenset[str] | None:
        """The worksheets that a formula names, or None if it refers to no cell. The names `within` led here."""
        sheets: set[str] = set()
        refers = False
        for kind, data in _tokens(formula):
            if kind in _ON_THIS_SHEET or (kind == _FUNCTION and _word(data, 1) == _INDIRECT):
                refers = True
            elif kind in _ON_NAMED_SHEET:
                refers = True
                sheets.update(self.spans.get(_word(data, 0), ()))
            elif kind == _DEFINED_NAME and (name := _word(data, 0) - 1) not in within and name < len(self.names):
                named = self.sheets_of(self.names[name], within | {name})
                refers = refers or named is not None
                sheets.update(named or ())
        return frozenset(sheets) if refers else None

    def calculated(self, sheet: str) -> Calculated:
        formulas: dict[tuple[int, int], bytes] = {}
        cell = (0, 0)
        for kind, body in _records(self.stream, self.starts[sheet]):
            if kind in _TOKENS_AT:
                if kind == _FORMULA:  # a shared or array formula follows the first cell of its group
                    cell = (_word(body, 0) + 1, _word(body, 2))
                at = _TOKENS_AT[kind]
                formulas[cell] = body[at + 2 : at + 2 + _word(body, at)]
        calculated = {}
        for cell, formula in formulas.items():
            if formula and formula[0] == _IN_GROUP:
                formula = formulas.get((_word(formula, 1) + 1, _word(formula, 3)), b"")
            if (sheets := self.sheets_of(formula)) is not None:
                calculated[cell] = sheets
        return calculated


def read_formulas(data: bytes) -> dict[str, Calculated]:
    """The calculated cells of each sheet of a workbook from Excel 97 or later."""
    from xlrd.compdoc import CompDoc

    document = CompDoc(data, logfile=io.StringIO())
    book = _Workbook(document.get_named_stream("Workbook") or document.get_named_stream("Book"))
    return {sheet: book.calculated(sheet) for sheet in book.starts}
