"""Learned layouts as plain text."""

import itertools
import json
from pathlib import Path

from soillab.pipelines.common.safe_files import replacing
from soillab.pipelines.ingest.meaning.vocabulary import label_key
from soillab.schemas.forms import Ingest, LearnedLayout

_LONGEST_NAME = 60
_HEAD = """\
# A layout that `soillab learn` saved. You may edit it, and copy it to other machines.
# A sheet that has all of `labels` has this layout. Under [columns], "" leaves a label out.
"""


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", " ")


def _as_text(layout: LearnedLayout) -> str:
    lines = [_HEAD, "labels = [", *(f"    {_quoted(label)}," for label in layout.labels), "]"]
    if layout.kind:
        lines.append(f"kind = {_quoted(layout.kind)}")
    for table, pairs in (("columns", layout.columns), ("titles", layout.titles)):
        if pairs:
            lines += ["", f"[{table}]", *(f"{_quoted(key)} = {_quoted(value)}" for key, value in pairs.items())]
    return "\n".join(lines) + "\n"


def _free_name(folder: Path, name: str) -> str:
    stem = "-".join(label_key(name).replace("#", "").replace("°", "").split())[:_LONGEST_NAME] or "layout"
    names = (stem if count == 1 else f"{stem}-{count}" for count in itertools.count(1))
    return next(each for each in names if not (folder / f"{each}.toml").exists())


def save(layout: LearnedLayout, name: str, settings: Ingest) -> Path:
    """Write a layout into the folder of the settings. Only one that it extends is ever replaced."""
    folder = Path(settings.layouts)
    folder.mkdir(parents=True, exist_ok=True)
    extended = (
        known
        for known, each in settings.learned.items()
        if set(each.labels) <= set(layout.labels) and each.columns.keys() <= layout.columns.keys()
    )
    path = folder / f"{next(extended, None) or _free_name(folder, name)}.toml"
    with replacing(path) as partial:
        partial.write_text(_as_text(layout), encoding="utf-8")
    return path
