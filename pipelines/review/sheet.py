"""The review sheet, on which QA decides many flags at once."""

from pathlib import Path

import polars as pl

from soillab.pipelines.common.errors import SoillabError, Unreadable, UsageError
from soillab.pipelines.export.sheets import add_sheet, workbook, write_csv
from soillab.pipelines.ingest.formats import detection
from soillab.pipelines.ingest.words.labels import plain
from soillab.pipelines.review.decisions import Decision
from soillab.schemas.forms import Ingest

_MOST_ROWS_ABOVE_HEADER = 20

_DECISIONS = {"accept": "accepted", "accepted": "accepted", "reject": "rejected", "rejected": "rejected"}
SHEET_COLUMNS = ("decision", "decided_by", "note")


def read_sheet(path: Path, by: str | None, note: str | None) -> list[Decision]:
    """The decisions on a sheet from `soillab flags --out`. Rows with no decision are passed over."""
    wanted = ("flag_id", *SHEET_COLUMNS)
    try:
        grids, _ = detection.read_grids(
            path,
            path.read_bytes(),
            Ingest(encoding="cp1252"),
            lambda text: plain(text).replace(" ", "_") in wanted,
        )
    except (OSError, Unreadable) as error:
        raise SoillabError(f"Cannot read {path}: {getattr(error, 'strerror', None) or error}") from None
    rows = [row for grid in grids[:1] for row in grid.cells.iter_rows()]
    headers = [[plain(cell or "").replace(" ", "_") for cell in row[1:]] for row in rows[:_MOST_ROWS_ABOVE_HEADER]]
    top = next((at for at, names in enumerate(headers) if {"flag_id", "decision"} <= set(names)), None)
    if top is None:
        raise SoillabError(
            f"{path} has no columns flag_id and decision. `soillab flags --out FILE` writes a sheet that has."
        )
    decisions = []
    for number, *cells in rows[top + 1 :]:
        row, where = dict(zip(headers[top], cells, strict=True)), f"{path.name}, row {number}: "
        if row["decision"]:
            if plain(row["decision"]) not in _DECISIONS:
                raise SoillabError(
                    f"{where}column decision has '{row['decision']}'. Write accept or reject, or leave it blank."
                )
            texts = row.get("decided_by") or by or "", row.get("note") or note or ""
            decisions.append(Decision(_DECISIONS[plain(row["decision"])], *texts, row["flag_id"] or "", where))
    return decisions


def guard_sheet(path: Path, open_ids: pl.Series) -> None:
    """Refuse to write a review sheet over another kind of file, or over decisions that are not recorded yet."""
    if not (path.is_file() and path.stat().st_size):
        return
    try:
        in_use = any(decision.flag_id in open_ids for decision in read_sheet(path, None, None))
    except SoillabError:
        in_use = True
    if in_use:
        raise SoillabError(
            f"{path} has decisions that are not recorded yet, or is not a review sheet, so it was left as it is. "
            "Record them with `soillab review --from`, or name another file."
        )


def write_review_sheet(flags: pl.DataFrame, path: Path) -> None:
    """The flags, with blank columns for `soillab review --from`."""
    shown = flags.drop("likely_cause", "decided_by", "decided_at", "note")
    table = shown.select(
        "flag_id", *(pl.lit(None, pl.String).alias(name) for name in SHEET_COLUMNS), pl.exclude("flag_id")
    )
    if path.suffix.lower() == ".csv":
        write_csv(table, path)
    elif path.suffix.lower() == ".xlsx":
        with workbook(path) as book:
            sheet = add_sheet(book, "flags", table)
            sheet.data_validation(1, 1, max(table.height, 1), 1, {"validate": "list", "source": ["accept", "reject"]})
    else:
        raise UsageError("The sheet's name must end in .xlsx or .csv.")
