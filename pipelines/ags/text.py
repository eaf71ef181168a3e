"""Text in AGS files. They hold one line of ASCII per row, so soillab writes anything else as an escape."""

import re

MARK = "Characters that AGS cannot hold are written as backslash, u and four hexadecimal digits (UTF-16)."
"""Stands in TRAN_REM of soillab's own files. Only those are unescaped when read."""
NOT_GIVEN = "NOT GIVEN"
"""Stands for a missing project or location, which AGS requires."""


def escape(text: str) -> str:
    def units(found: re.Match[str]) -> str:
        return "".join(f"\\u{unit}" for unit in found[0].encode("utf-16-be").hex(" ", 2).split())

    return re.sub(r'[^\x20-\x7e]|"|\\(?=u)', units, text)


def unescape(text: str) -> str:
    def characters(found: re.Match[str]) -> str:
        return bytes.fromhex(found[0].replace("\\u", "")).decode("utf-16-be", errors="replace")

    return re.sub(r"(?:\\u[0-9a-f]{4})+", characters, text)
