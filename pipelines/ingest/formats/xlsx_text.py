"""The XML of an XLSX workbook's large parts, in one spelling so that it can be split as text; and its strings."""

import re
from xml.etree.ElementTree import canonicalize

_ROOT = re.compile(r"<(?![?!])([\w.-]+:)?")
_IS_UTF8 = re.compile(rb"(?:\xef\xbb\xbf)?\s*(?:<\?xml(?![^>]*encoding\s*=\s*.(?!utf-8))|<[a-z][^\0])", re.I)
_PHONETIC = re.compile(r"<rPh\b.*?</rPh\s*>", re.S)
_RUN = re.compile(r"<t(?:\s[^>]*)?>([^<]*)</t\s*>")
_STRING_ITEM = re.compile(r"<si[\s>/]")
_ENTITY = re.compile(r"&(?:#x([0-9a-fA-F]+)|#(\d+)|(\w+));")
_ENTITIES = {"amp": "&", "lt": "<", "gt": ">", "quot": '"', "apos": "'"}
_ESCAPES = re.compile(r"(?:_x[0-9a-fA-F]{4}_)+")


def plain_xml(data: bytes) -> str:
    """A part's XML without comments, CDATA sections or a prefix on its own elements."""
    has_comments = b"!" in data and b"<!" in data  # one byte is found many times faster than two
    xml = data.decode() if _IS_UTF8.match(data) and not has_comments else canonicalize(data)
    root = _ROOT.search(xml)
    if root and root[1]:
        xml = xml.replace(f"<{root[1]}", "<").replace(f"</{root[1]}", "</")
    return xml


def _entity(found: re.Match[str]) -> str:
    hexadecimal, decimal, name = found.groups()
    return _ENTITIES[name] if name else chr(int(decimal) if decimal else int(hexadecimal, 16))


def _escaped(found: re.Match[str]) -> str:
    return bytes.fromhex(re.sub("[_x]", "", found[0])).decode("utf-16-be", errors="replace")


def unescaped(text: str) -> str:
    """Text without XML's entities, and without Excel's own escapes such as `_x000D_`."""
    if "&" in text:
        text = _ENTITY.sub(_entity, text)
    if "_x" in text:
        text = _ESCAPES.sub(_escaped, text)
    return text


def string_of(xml: str) -> str:
    """The text of a shared or inline string: its runs, without their phonetic guides."""
    runs = _RUN.findall(_PHONETIC.sub("", xml))
    return unescaped("".join(runs).replace("\r\n", "\n"))


def shared_strings(data: bytes) -> list[str]:
    return [string_of(item) for item in _STRING_ITEM.split(plain_xml(data))[1:]]
