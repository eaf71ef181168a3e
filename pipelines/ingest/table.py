"""A table as layout detection hands it on: headers, a body of cells, and what stands around them."""

from dataclasses import dataclass, field

import polars as pl


@dataclass(frozen=True)
class Field:
    """A label and its value, outside the table."""

    label: str
    value: str | None
    row: int


@dataclass
class Table:
    headers: dict[str, str]
    """The header over each column of `body`."""
    body: pl.DataFrame
    """`row` and the cells. `place` names the column of a reading where trials stand side by side."""
    row: int
    fields: list[Field] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    shown: dict[str, str] = field(default_factory=dict)
    """What the file calls a column, where `headers` has a translation."""
    header_rows: dict[str, int] = field(default_factory=dict)
    """Where the table was turned: the row that each column of `body` came from."""
