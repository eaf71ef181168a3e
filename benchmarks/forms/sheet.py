"""A worksheet in memory, which works out the values that a spreadsheet would store for its formulas."""

import ast
import math
import operator
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from statistics import fmean, linear_regression
from typing import Any

from xlsxwriter.utility import xl_cell_to_rowcol

Position = tuple[int, int]
Value = float | str | None


def _forecast(x: float, known_y: list[float], known_x: list[float]) -> float:
    slope, intercept = linear_regression(known_x, known_y)
    return intercept + slope * x


OPERATORS: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
FUNCTIONS: dict[str, Callable[..., float]] = {
    "AVERAGE": fmean,
    "FORECAST": _forecast,
    "LN": math.log,
    "LOG10": math.log10,
    "MAX": max,
    "PI": lambda: math.pi,
    "ROUND": lambda value, decimals: math.floor(value * 10**decimals + 0.5) / 10**decimals,
    "SUM": sum,
}


class FormulaError(Exception):
    """Carries the error that the cell shows."""


@dataclass
class Cell:
    """`role` picks the cell's look. A formula's value is worked out when first asked for."""

    value: Value = None
    role: str = "text"
    decimals: int | None = None
    formula: str = ""
    rows: int = 1
    columns: int = 1


@dataclass
class Sheet:
    name: str
    cells: dict[Position, Cell] = field(default_factory=dict)
    widths: dict[int, float] = field(default_factory=dict)
    hidden: bool = False

    @property
    def next_row(self) -> int:
        return max((row + cell.rows for (row, _), cell in self.cells.items()), default=0)

    @property
    def next_column(self) -> int:
        return max((column + cell.columns for (_, column), cell in self.cells.items()), default=0)

    def value(self, position: Position) -> Value:
        cell = self.cells.get(position, Cell())
        if cell.formula and cell.value is None:
            expression = re.sub(r"(\w+):(\w+)", r"[\1,\2]", cell.formula).replace("^", "**")
            try:
                cell.value = self._evaluate(ast.parse(expression, mode="eval").body)
            except ZeroDivisionError:
                cell.value = "#DIV/0!"
            except ValueError:
                cell.value = "#NUM!"
            except FormulaError as error:
                cell.value = str(error)
        return cell.value

    def _number(self, position: Position) -> float:
        value = self.value(position)
        if isinstance(value, str):
            raise FormulaError(value if value.startswith("#") else "#VALUE!")
        return value or 0

    def _evaluate(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(value):
                return value
            case ast.Name(address):
                return self._number(xl_cell_to_rowcol(address))
            case ast.List([ast.Name(first), ast.Name(last)]):
                (top, left), (bottom, right) = xl_cell_to_rowcol(first), xl_cell_to_rowcol(last)
                area = [(row, column) for row in range(top, bottom + 1) for column in range(left, right + 1)]
                return [self._number(position) for position in area if self.value(position) is not None]
            case ast.BinOp(first_operand, operation, second_operand):
                return OPERATORS[type(operation)](self._evaluate(first_operand), self._evaluate(second_operand))
            case ast.Call(ast.Name(function), arguments):
                return FUNCTIONS[function](*(self._evaluate(argument) for argument in arguments))
        raise NotImplementedError(ast.unparse(node))
