"""The parts from which a laboratory test is declared, once, for reading, validation, storage, AGS and the docs."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from soillab.schemas.declaration.ags import AgsGroup
from soillab.schemas.declaration.kind import Kind
from soillab.schemas.declaration.outputs import Flag, SummaryGroup, Term
from soillab.schemas.section import Section


@dataclass(frozen=True, eq=False)
class Declaration:
    """All that general code knows of one laboratory test. Each module of `schemas/kinds` has one, as `DECLARATION`."""

    position: int
    """Its place among the others in the summary, on certificates and in exports."""
    kinds: tuple[Kind, ...] = ()
    """Its datasheets: usually the raw readings, and the results as another lab has reduced them."""
    summary: tuple[SummaryGroup, ...] = ()
    terms: tuple[Term, ...] = ()
    """Its own result columns. Those that several tests share are in `glossary.csv`."""
    flags: tuple[Flag, ...] = ()
    """Its own flags. Those that several tests share are in `flags.csv`."""
    settings: Mapping[str, type[Section]] = field(default_factory=dict)
    """Its sections of `soillab.toml`."""
    ags: tuple[AgsGroup, ...] = ()
    format_version: int = 1
    """A format of the database that has its tables as they are now. A new test raises the highest by one."""
