"""How a lab describes its own files: encoding, headers, default units and fixed forms."""

import codecs
from typing import Annotated, Literal, Self

from pydantic import Field, PositiveInt, field_validator, model_validator

from soillab.schemas.kinds import KINDS
from soillab.schemas.section import Section
from soillab.schemas.specifications import known
from soillab.schemas.units import as_dimension, parse_unit

Cell = Annotated[str, Field(pattern=r"^[A-Za-z]{1,3}[1-9][0-9]*$")]
Cells = Annotated[str, Field(pattern=r"^[A-Za-z]{1,3}[1-9][0-9]*:[A-Za-z]{1,3}[1-9][0-9]*$")]


def _dimensions() -> dict[str, str]:
    """The dimension of each column that has a unit, and of each dimension's own name."""
    units = {name: column.unit for kind in KINDS.values() for name, column in kind.columns.items() if column.unit}
    return {key: unit.dimension for name, unit in units.items() for key in (name, unit.dimension)}


class Form(Section):
    """A fixed form, read by cell position."""

    kind: str
    match: dict[Cell, str] = Field(min_length=1)
    """Text that these cells must contain for the form to be recognised."""
    cells: dict[str, Cell] = {}
    """Single values, by column name."""
    ranges: dict[str, Cells] = Field(min_length=1)
    """One row or column of readings each, by column name."""

    @field_validator("kind")
    @classmethod
    def _kind(cls, kind: str) -> str:
        known([kind], list(KINDS), "a kind of datasheet")
        return kind


class LearnedLayout(Section):
    """A layout that `soillab learn` saved."""

    labels: list[str] = Field(min_length=1)
    """A sheet that has all these has this layout."""
    kind: str | None = None
    columns: dict[str, str] = {}
    """Labels, and the columns that they stand for. `""` leaves one out."""
    titles: dict[str, str] = {}
    """Titles, and the kinds that they name."""

    @model_validator(mode="after")
    def _kinds(self) -> Self:
        known([*filter(None, [self.kind]), *self.titles.values()], list(KINDS), "a kind of datasheet")
        return self


class Ingest(Section):
    encoding: str | None = Field(None, description="Code page of text files that are not Unicode, such as `cp1256`")
    decimal: Literal[".", ","] | None = Field(None, description="Decimal mark, where a file does not show it")
    date_order: Literal["dmy", "mdy"] | None = Field(None, description="Order of dates such as 01/02/2026")
    ignore: list[str] = Field([], description="Patterns of files that hold no datasheet, such as `photos/*`")
    headers: dict[str, str] = Field({}, description='The lab\'s headers and their columns; `""` ignores one')
    names: dict[str, str] = Field({}, description="The lab's words in file and worksheet names, and their kinds")
    values: dict[str, str] = Field({}, description="The lab's words in cells, and what they stand for")
    units: dict[str, str] = Field({}, description="Units of headers that state none, by dimension or column")
    forms: dict[str, Form] = Field({}, description="Fixed forms, read by cell position")
    layouts: str = Field("layouts", description="Folder of learned layouts, relative to the settings file")
    learned: dict[str, LearnedLayout] = {}
    """The layouts in that folder, by their files' names."""
    max_file_mb: PositiveInt = Field(2000, description="Largest text or Parquet file")
    max_workbook_mb: PositiveInt = Field(200, description="Largest workbook, unpacked, or AGS file")
    max_rows: PositiveInt = Field(20_000_000, description="Most rows in one sheet")
    max_columns: PositiveInt = Field(500, description="Most columns in one sheet")

    @model_validator(mode="after")
    def _understood(self) -> Self:
        try:
            codecs.lookup(self.encoding or "utf-8")
        except LookupError:
            raise ValueError(f"'{self.encoding}' is not an encoding; try cp1252, cp1251 or cp1256") from None
        known(list(self.names.values()), list(KINDS), "a kind of datasheet")
        for key, spelling in self.units.items():
            unit, dimensions = parse_unit(spelling), _dimensions()
            known([key], list(dimensions), "a dimension (mass, length, ...) or a column with a unit")
            if unit is None or as_dimension(unit, dimensions[key]) is None:
                raise ValueError(f"'{spelling}' is not a unit of {key}")
        return self
