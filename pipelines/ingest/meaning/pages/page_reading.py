"""What has become of each table and field of a page."""

from dataclasses import dataclass, field

from soillab.pipelines.common.errors import Unreadable
from soillab.pipelines.ingest.layout.table import Page, Series, Table
from soillab.pipelines.ingest.meaning.reading import Reading

IS_BLANK = "is blank"


@dataclass
class Refusal:
    table: Table
    error: Unreadable
    has_readings: bool = True
    """Without any, the table may be a mere lookup table."""


@dataclass
class PageReading:
    page: Page
    readings: list[Reading] = field(default_factory=list)
    refusals: list[Refusal] = field(default_factory=list)
    unused: list[Series] = field(default_factory=list)
    """What was not read, and changes no result."""
    unread: list[Series] = field(default_factory=list)
    """What was not read, and could change one."""
    passed_over: list[tuple[Table, str]] = field(default_factory=list)
    totals: list[int] = field(default_factory=list)

    @property
    def has_refused_readings(self) -> bool:
        return any(each.has_readings for each in self.refusals)

    @property
    def has_blank_form(self) -> bool:
        return any(why == IS_BLANK for _, why in self.passed_over)

    def refuse(self, reading: Reading, error: Unreadable) -> None:
        self.readings.remove(reading)
        self.refusals.append(Refusal(reading.table, error))

    def pass_over(self, reading: Reading, why: str) -> None:
        self.readings.remove(reading)
        self.passed_over.append((reading.table, why))

    def drop_refusal_of(self, table: Table) -> None:
        self.refusals = [each for each in self.refusals if each.table is not table]
