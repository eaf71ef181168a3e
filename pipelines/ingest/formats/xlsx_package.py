"""The parts of an XLSX file, and what its worksheets have in common."""

import datetime as dt
import posixpath
import zipfile
from dataclasses import dataclass
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element, fromstring

from soillab.pipelines.ingest.formats.number_formats import BUILT_IN, DAY_ZERO_1900, DAY_ZERO_1904, GENERAL
from soillab.pipelines.ingest.formats.references import References, quoted_sheet
from soillab.pipelines.ingest.formats.xlsx_text import shared_strings

_USUAL_WORKBOOK = "xl/workbook.xml"
_TRUE = ("1", "true")


class Link(NamedTuple):
    kind: str
    part: str


class Worksheet(NamedTuple):
    name: str
    part: str
    hidden: bool


@dataclass(frozen=True)
class Workbook:
    worksheets: list[Worksheet]
    strings: list[str]
    formats: dict[int, str]
    """The number format of each cell style."""
    day_zero: dt.datetime
    references: References
    never_calculated: bool
    """Programs that cannot calculate store 0 for every formula, and ask the spreadsheet to do it on opening."""


def _key(part: str) -> str:
    """Programs differ in the case, slashes and escapes of a part's name."""
    return posixpath.normpath(unquote(part).replace("\\", "/")).lstrip("/").lower()


class Package:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._members = {_key(name): name for name in archive.namelist()}

    def read(self, part: str) -> bytes:
        return self._archive.read(self._members[part])

    def links(self, part: str) -> dict[str, Link]:
        """The parts that one part links to, by the link's id."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        if listing not in self._members:
            return {}
        return {
            link.attrib["Id"]: Link(
                posixpath.basename(link.attrib["Type"]), _key(posixpath.join(folder, link.attrib["Target"]))
            )
            for link in fromstring(self.read(listing))
        }

    def linked(self, links: dict[str, Link], kind: str) -> list[str]:
        return [link.part for link in links.values() if link.kind == kind and link.part in self._members]


def _formats(styles: Element) -> dict[int, str]:
    codes = BUILT_IN | {
        int(each.attrib["numFmtId"]): each.get("formatCode", GENERAL) for each in styles.iterfind("{*}numFmts/*")
    }
    numbers = [int(style.get("numFmtId", 0)) for style in styles.iterfind("{*}cellXfs/*")]
    return {at: codes.get(number, GENERAL) for at, number in enumerate(numbers)}


def _worksheets(book: Element, links: dict[str, Link]) -> list[Worksheet]:
    """The sheets that have cells, which leaves out charts and macros."""
    worksheets = []
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        link_id = next((value for name, value in sheet.items() if name.endswith("}id")), None)
        if link_id and links[link_id].kind == "worksheet":
            hidden = sheet.get("state", "visible") != "visible"
            worksheets.append(Worksheet(sheet.attrib["name"], links[link_id].part, hidden))
    return worksheets


def _references(package: Package, book: Element, worksheets: list[Worksheet]) -> References:
    names = [(name.attrib["name"], name.text or "") for name in book.iterfind("{*}definedNames/*")]
    for sheet in worksheets:
        for part in package.linked(package.links(sheet.part), "table"):
            names.append((fromstring(package.read(part)).get("displayName", ""), quoted_sheet(sheet.name)))
    return References([sheet.name for sheet in worksheets], names)


def _is_set(book: Element, element: str, attribute: str) -> bool:
    return any(each.get(attribute) in _TRUE for each in book.iterfind(f"{{*}}{element}"))


def read_workbook(package: Package) -> Workbook:
    part = next(iter(package.linked(package.links(""), "officeDocument")), _USUAL_WORKBOOK)
    book, links = fromstring(package.read(part)), package.links(part)
    if book.find("{*}sheets") is None:
        raise ValueError("Another kind of Office document")
    worksheets = _worksheets(book, links)
    strings, styles = package.linked(links, "sharedStrings"), package.linked(links, "styles")
    return Workbook(
        worksheets=worksheets,
        strings=shared_strings(package.read(strings[0])) if strings else [],
        formats=_formats(fromstring(package.read(styles[0]))) if styles else {},
        day_zero=DAY_ZERO_1904 if _is_set(book, "workbookPr", "date1904") else DAY_ZERO_1900,
        references=_references(package, book, worksheets),
        never_calculated=_is_set(book, "calcPr", "fullCalcOnLoad"),
    )
