"""An AGS file as worksheets, one for each group."""

from dataclasses import replace

from soillab.pipelines.ags.reading import GroupRead, read_ags
from soillab.pipelines.common.errors import Unreadable
from soillab.pipelines.ingest.files import File
from soillab.pipelines.ingest.layout.table import Layout, Page, Table, of_frame
from soillab.pipelines.ingest.meaning.pages.page import read_page
from soillab.pipelines.ingest.meaning.reading import Sheet
from soillab.pipelines.ingest.meaning.sheets.worksheets import Worksheet
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary
from soillab.schemas.forms import Ingest

_MISFIT = "The line does not fit its group's headings, so the tests on and beside it are held back. Mend the line."


def _table(group: GroupRead) -> Table:
    table = of_frame(list(group.labels), group.cells, group.places)
    table.series = [
        replace(series, label=label, meaning=header)
        for series, (header, label) in zip(table.series, group.labels.items(), strict=True)
    ]
    return table


def ags_worksheets(file: File, content: str, settings: Ingest) -> list[Worksheet]:
    found = read_ags(content)
    settings = settings.model_copy(update={"values": {}, "decimal": None})

    def sheet_of(group: str | None, kind: str | None = None) -> Sheet:
        return Sheet(file.name, group, None, settings, Vocabulary(), kind, has_cells=False)

    worksheets = []
    for group in found.groups:
        sheet, page = sheet_of(group.name, group.kind), Page([_table(group)])
        worksheet = Worksheet(sheet, Layout([page]), pages=[read_page(page, sheet)], is_whole=True)
        worksheet.refusals += [each.error for each in worksheet.pages[0].refusals]
        worksheets.append(worksheet)
    for name, line in found.misfits:
        worksheets.append(Worksheet(sheet_of(name), Layout([]), refusals=[Unreadable(_MISFIT, line)], is_whole=True))
    notes = [f"Groups that gave no results: {', '.join(found.unread)}."] if found.unread else []
    notes += ["Holds no test that soillab reads."] if len(found.groups) == 1 else []
    return [*worksheets, Worksheet(sheet_of(None), Layout([]), notes=notes, is_whole=True)]
