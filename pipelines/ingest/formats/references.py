"""What a formula, written as Excel stores it, refers to."""

import re
from collections.abc import Iterable, Sequence

_SHEET_OR_STRING = re.compile(r'''('(?:[^']|'')*')|"(?:[^"]|"")*"''')
_REFERENCE = re.compile(
    r"""
    (?P<cell>\$?\b[A-Z]{1,3}\$?\d+(?![\w.(!\[]|:[^\W\d][\w.]*!))
    | (?P<elsewhere>\[\d+\])? (?: '(?P<quoted>(?:[^']|'')+)' | (?P<bare>[\w.]+(?::[\w.]+)?) )!
    | \#(?:N/A|DIV/0!|VALUE!|NAME\?|NUM!|NULL!)
    | (?P<other>\d+:\$?\d+ | \#REF! | \[[^\]]*\] | INDIRECT\()
    | [\d.]+(?:E[-+]?\d+)?(?![\w!])
    | [\w.]+\(
    | (?P<name>[\w.\\]+)
    """,
    re.X | re.I,
)
_CONSTANTS = ("true", "false")
_OWN_VARIABLE = "_xlpm."
"""Marks a variable of LET or LAMBDA."""


class References:
    """A workbook's worksheets, in order, and its defined names with their formulas."""

    def __init__(self, sheets: Sequence[str], names: Iterable[tuple[str, str]]) -> None:
        self._sheets = sheets
        self._places = {sheet.casefold(): at for at, sheet in enumerate(sheets)}
        self._definitions: dict[str, list[str]] = {}
        for name, formula in names:
            self._definitions.setdefault(name.casefold(), []).append(formula)
        self._resolved: dict[str, frozenset[str] | None] = {}

    def sheets_of(self, formula: str) -> frozenset[str] | None:
        """The worksheets that a formula names, itself or through a name. None if it refers to no cell at all."""
        if '"' in formula and "INDIRECT(" not in formula.upper():  # only there can a text be an address
            formula = _SHEET_OR_STRING.sub(r"\1", formula)
        sheets: set[str] = set()
        refers = False
        for cell, elsewhere, quoted, bare, other, name in _REFERENCE.findall(formula):
            if cell or other or elsewhere:
                refers = True
            elif quoted or bare:
                refers = True
                sheets.update(self._span(bare or quoted.replace("''", "'")))
            elif name and (named := self._named(name.casefold())) is not None:
                refers = True
                sheets.update(named)
        return frozenset(sheets) if refers else None

    def _span(self, text: str) -> Sequence[str]:
        """The worksheet `Jan`, or all those of `Jan:Mar`."""
        ends = [self._places[end] for end in text.casefold().split(":") if end in self._places]
        return self._sheets[min(ends) : max(ends) + 1] if ends else ()

    def _named(self, name: str) -> frozenset[str] | None:
        if name in _CONSTANTS or name.startswith(_OWN_VARIABLE):
            return None
        if name not in self._definitions:  # a whole column, as in B:B
            return frozenset()
        if name not in self._resolved:
            self._resolved[name] = None  # a name may be defined by itself
            self._resolved[name] = self.sheets_of(",".join(self._definitions[name]))
        return self._resolved[name]


def quoted_sheet(name: str) -> str:
    """How a formula names a worksheet."""
    return "'" + name.replace("'", "''") + "'!"
