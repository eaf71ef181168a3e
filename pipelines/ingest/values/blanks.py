"""What people and spreadsheets put in a cell in place of a value."""

import re

DASHES = ("-", "--", "---", "–", "—")
NOT_APPLICABLE = ("n/a", "N/A", "N/a", "n.a.")
BLANKS = (*DASHES, *NOT_APPLICABLE, "N.A.", "NA", "na", "NaN", "nan", "null", "NULL", "None", "none")
DITTOS = ('"', "''", "〃", "”", "ditto", "Ditto", "do", "do.", "-do-")
ERROR = r"^(#[^\s#\d][^\s#]*[!?]|#N/[ADV]|#NV|#Н/Д|#GETTING_DATA|#{3,}|Err:\d{3})$"
"""A spreadsheet's error, in any of its languages."""
NON_PLASTIC = r"(?i)^(n[./ ]?p\.?|non[- ]?plastic|n[oã]o? ?pl[aá]stico)$"


def is_error(text: str) -> bool:
    return bool(re.match(ERROR, text))


def stands_for_number(text: str) -> bool:
    return text in BLANKS or is_error(text) or bool(re.match(NON_PLASTIC, text))
