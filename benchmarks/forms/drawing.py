"""Puts labelled values and blocks of series on a sheet, and turns the keys in their formulas into addresses."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from xlsxwriter.utility import xl_range, xl_rowcol_to_cell

from benchmarks.forms.model import Block, Line
from benchmarks.forms.sheet import Cell, Position, Sheet
from benchmarks.forms.style import Style

OPERAND = re.compile(r"\{(\w+)(:so far)?\}")
LABEL_WIDTH, VALUE_WIDTH = 34, 14
SYMBOLS = {
    "tare": "m1",
    "wet": "m2",
    "dry": "m3",
    "water": "m2 - m3",
    "w": "w",
    "blows": "N",
    "gs": "Gs",
    "temperature": "T",
    "elapsed": "t",
    "bulk_density": "ρ",
    "dry_density": "ρd",
    "load": "P",
    "strain": "ε",
    "initial_head": "h1",
    "final_head": "h2",
    "liquid_limit": "wL",
    "plastic_limit": "wP",
    "plasticity_index": "Ip",
}

Places = dict[str, list[Position]]


@dataclass
class Pen:
    sheet: Sheet
    style: Style
    field_places: dict[str, Position] = field(default_factory=dict)

    def title(self, block: Block) -> str:
        return f"{self.style.words[block.title]} {block.number or ''}".strip()

    def fields(self, lines: Sequence[Line], row: int, column: int, series: Places | None = None) -> int:
        """Draw a labelled value on each row, and return the next free row. Formulas may range over `series`."""
        for line in self._kept(lines):
            self.sheet.cells[row, column] = Cell(self.style.label(line) + self.style.colon, "label")
            self.sheet.widths[column] = LABEL_WIDTH
            self.sheet.cells[row, column + 1] = self._cell(line, series or {}, None)
            if self.style.unit_place == "apart":
                self.sheet.cells[row, column + 2] = Cell(self.style.unit(line))
            self.field_places[line.key] = (row, column + 1)
            row += 1
        return row

    def series(
        self, blocks: Sequence[Block], spares: Sequence[int], row: int, column: int, numbered: bool
    ) -> tuple[Position, list[Places]]:
        """Draw blocks one after another, under shared labels, each with its number of unused trials.

        `numbered` blocks get trial numbers and, if there are several, merged headings.
        Returns the corner beyond the drawing, and where each block's readings are.
        """
        across, cells = self.style.across, self.sheet.cells
        lines = list({(line.key, line.suffix): line for block in blocks for line in self._kept(block.series)}.values())
        margins = self._margins(lines)
        headed = numbered and len(blocks) > 1
        first_line = int(headed) + int(numbered)

        def at(line_index: int, step: int) -> Position:
            return (row + line_index, column + step) if across else (row + step, column + line_index)

        for step, (heading, texts) in enumerate(margins.items()):
            if numbered and heading != "number":
                cells[at(first_line - 1, step)] = Cell(self.style.words[heading], "heading")
            for index, text in enumerate(texts, first_line):
                cells[at(index, step)] = Cell(text, "label" if across else "heading")
                if heading == "trial":
                    self.sheet.widths.setdefault(at(index, step)[1], LABEL_WIDTH if across else VALUE_WIDTH)

        start, used_places = len(margins), []
        for block, spare in zip(blocks, spares, strict=True):
            count = block.length + spare
            if headed:
                rows, columns = (1, count) if across else (count, 1)
                cells[at(0, start)] = Cell(self.title(block), "heading", rows=rows, columns=columns)
            for trial in range(count if numbered else 0):
                cells[at(first_line - 1, start + trial)] = Cell(trial + 1, "heading")
            own_lines = {(line.key, line.suffix): line for line in block.series}
            places: Places = {}
            for index, shared in enumerate(lines, first_line):
                line = own_lines.get((shared.key, shared.suffix), Line(shared.key))
                places[line.key] = [at(index, start + trial) for trial in range(count)]
                for trial, position in enumerate(places[line.key]):
                    cells[position] = self._cell(line, places, trial)
            used_places.append({key: positions[: block.length] for key, positions in places.items()})
            start += count
        return at(first_line + len(lines), start), used_places

    def _kept(self, lines: Sequence[Line]) -> list[Line]:
        return [line for line in lines if not line.formula or "own results" in self.style.clutter]

    def _margins(self, lines: list[Line]) -> dict[str, Sequence[str | int]]:
        """What stands before the readings of each line, by heading."""
        numbers = {line.key: number for number, line in enumerate(lines, 1)}
        has_numbers = "line numbers" in self.style.clutter
        margins: dict[str, Sequence[str | int]] = {}
        if has_numbers and self.style.across:
            margins["number"] = range(1, len(lines) + 1)
        margins["trial"] = [self.style.label(line) for line in lines]
        if "symbols" in self.style.clutter:
            margins["symbol"] = [_symbol(line, numbers if has_numbers else {}) for line in lines]
        if self.style.unit_place == "apart":
            margins["unit"] = [self.style.unit(line) for line in lines]
        if has_numbers and not self.style.across:
            margins["number"] = range(1, len(lines) + 1)
        return {heading: texts for heading, texts in margins.items() if any(texts)}

    def _cell(self, line: Line, series: Places, trial: int | None) -> Cell:
        def address(operand: re.Match[str]) -> str:
            key, so_far = operand.groups()
            if key not in series:
                return xl_rowcol_to_cell(*self.field_places[key])
            if trial is None:
                return xl_range(*series[key][0], *series[key][-1])
            here = xl_rowcol_to_cell(*series[key][trial])
            return f"{xl_rowcol_to_cell(*series[key][0])}:{here}" if so_far else here

        if line.formula:
            return Cell(None, "derived", line.unit.decimals, OPERAND.sub(address, line.formula))
        index = trial or 0
        value = line.values[index] if index < len(line.values) else None
        if isinstance(value, str):
            value = value.format_map(self.style.words)
        return Cell(value, "printed" if line.preprinted else "input", line.unit.decimals)


def _symbol(line: Line, numbers: dict[str, int]) -> str:
    """A formula in line numbers, such as `(3)-(4)`, or else the line's usual symbol."""
    operands = OPERAND.findall(line.formula)
    if operands and all(key in numbers and not so_far for key, so_far in operands):
        return OPERAND.sub(lambda operand: f"({numbers[operand[1]]})", line.formula)
    return SYMBOLS.get(line.key, "")
