"""QA decisions: accepting a result, rejecting a test, and withdrawing one. Decisions are only ever added."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from soillab.pipelines.errors import SoillabError, UsageError
from soillab.pipelines.ingest.formats import detection
from soillab.pipelines.ingest.formats.grid import Unreadable
from soillab.pipelines.ingest.words.labels import plain
from soillab.pipelines.refresh import refresh
from soillab.pipelines.runner import Runner
from soillab.pipelines.store import access, runs
from soillab.pipelines.store.connection import Store, among
from soillab.pipelines.store.lookup import Scope, Selection, find_sample
from soillab.pipelines.store.runs import Run
from soillab.pipelines.store.tables import LIVE
from soillab.schemas.forms import Ingest
from soillab.schemas.kinds import KINDS

_DECISIONS = {"accept": "accepted", "accepted": "accepted", "reject": "rejected", "rejected": "rejected"}
SHEET_COLUMNS = ("decision", "decided_by", "note")


@dataclass(frozen=True)
class Decision:
    decision: str
    """accepted, rejected or withdrawn."""
    by: str
    note: str
    flag_id: str | None = None
    where: str = ""
    """For messages: the row of the sheet that it came from."""


def queue(
    database: Path, wait: float, selection: Selection, *, everything: bool = False, **wanted: str | None
) -> pl.DataFrame:
    """Open warnings and errors, worst first.

    `wanted` narrows by column; a status or severity given there replaces that default.
    """
    with access.reading(database, wait) as store:
        keys = selection.sample_keys(store)
        flagged = store.query(
            "SELECT sample_key FROM store.flags UNION SELECT sample_key FROM store.tests WHERE state = 'rejected'"
        ).to_series()
        remarks = everything or wanted.get("severity") or wanted.get("code")
        flags = Scope(store, keys.filter(keys.is_in(flagged.implode()))).view(
            "flags", "true" if remarks else "severity <> 'info'"
        )
    wanted = {"status": None if everything else "open"} | {name: value for name, value in wanted.items() if value}
    flags = flags.filter(*(pl.col(name) == value for name, value in wanted.items() if value), pl.lit(True))
    return flags.sort(
        pl.col("severity").replace_strict({"error": 0, "warning": 1, "info": 2}), maintain_order=True
    ).drop("sample_key", "test_id")


@contextmanager
def _deciding(database: Path, wait: float, command: str) -> Iterator[Run]:
    """Results that change are calculated with the settings of the latest run."""
    with access.writing(database, wait, create=False) as store:
        run = Run(store, runs.last_settings(store), command)
        yield run
        refresh(run, Runner())


def _record(run: Run, decision: Decision, rows: pl.DataFrame) -> None:
    if not (decision.by.strip() and decision.note.strip()):
        raise UsageError(f"{decision.where}A decision needs a name (--by) and a note (--note).")
    first = run.store.next_id("decisions", "decision_id")
    texts = {
        "decided_at": runs.now(),
        "decided_by": decision.by.strip(),
        "decision": decision.decision,
        "note": decision.note.strip(),
    }
    run.store.insert(
        "decisions",
        rows.with_columns(
            decision_id=first + pl.int_range(pl.len()), **{name: pl.lit(text) for name, text in texts.items()}
        ),
    )


def _set_state(run: Run, test_ids: pl.Series, state: str) -> None:
    tests = run.store.rows("tests", test_ids, f"state <> '{state}'")
    if state == "rejected" and "samples" in tests["kind"]:
        raise SoillabError(
            "A sample's description cannot be rejected. Correct its sheet, or use `soillab withdraw --test samples`."
        )
    if tests.height:
        run.store.change(
            f"UPDATE store.tests SET state = ? WHERE {among(tests['test_id'])}", state, keys=tests["test_id"]
        )
        run.postpone(tests["sample_key"])


def _typed_id(decision: Decision) -> str:
    return "F" + (decision.flag_id or "").strip().lower().removeprefix("f")


def _flag(flags: pl.DataFrame, decision: Decision) -> pl.DataFrame:
    typed = _typed_id(decision)
    found = flags.filter(pl.col("flag_id").str.starts_with(typed) & (len(typed) >= 5))
    if found.height != 1:
        raise SoillabError(
            f"{decision.where}{'Several flags start with' if found.height else 'There is no flag'} "
            f"'{decision.flag_id}'. "
            "`soillab flags` lists them; a flag gets a new id when its readings change. "
            "No decision was recorded."
        )
    return found


def _stands(decision: Decision, flag: pl.DataFrame) -> bool:
    """Whether just this decision is the flag's latest, as when a sheet is run twice."""
    return flag.select("status", "decided_by", "note").row(0) == (
        decision.decision,
        decision.by.strip(),
        decision.note.strip(),
    )


def decide_flags(database: Path, wait: float, decisions: list[Decision]) -> int:
    """Record all the decisions or none.

    Rejecting a flag rejects its test, and accepting that flag later restores it.
    """
    with _deciding(database, wait, "review") as run:
        store = run.store
        flags = store.query(
            """SELECT flag_id, test_id, code, severity, message, status, decided_by, note,
                      status = 'rejected' AND flag_id IN (SELECT flag_id FROM store.decisions
                          WHERE decision = 'rejected') AS rejected_it
               FROM flags WHERE left(flag_id, 5) IN (SELECT * FROM starts)""",
            starts=pl.Series([_typed_id(each)[:5] for each in decisions], dtype=pl.String),
        )
        chosen = [(decision, _flag(flags, decision)) for decision in decisions]
        both = {(flag["flag_id"][0], each.decision) for each, flag in chosen}
        if twice := [flag for flag, decision in both if decision == "accepted" and (flag, "rejected") in both]:
            raise SoillabError(f"Flag {min(twice)} is both accepted and rejected. Keep one. No decision was recorded.")
        chosen = [(decision, flag) for decision, flag in chosen if not _stands(decision, flag)]
        for decision, flag in chosen:
            _record(run, decision, flag.drop("status", "decided_by", "note"))
        for wanted, state in (("accepted", "current"), ("rejected", "rejected")):
            tests = [
                flag["test_id"][0]
                for each, flag in chosen
                if each.decision == wanted and (state == "rejected" or flag["rejected_it"][0])
            ]
            _set_state(run, pl.Series("test_id", tests, pl.Int64), state)
    return len(chosen)


def _tests(
    store: Store, sample_id: str, project: str | None, kind: str | None, test_no: int | None, *, withdrawn_too: bool
) -> pl.DataFrame:
    if kind is not None and kind not in KINDS:
        raise UsageError(f"'{kind}' is not a kind of test. The kinds are {', '.join(KINDS)}.")
    sample = find_sample(store, sample_id, project)
    tests = store.query(
        f"""SELECT * FROM store.tests WHERE sample_key = ? AND (state IN {LIVE} OR ?)
            QUALIFY revision = max(revision) OVER (PARTITION BY kind, test_no) ORDER BY kind, test_no""",
        sample["sample_key"],
        withdrawn_too,
    )
    found = tests.filter(
        pl.lit(True),
        **{name: value for name, value in (("kind", kind), ("test_no", test_no)) if value is not None},
    )
    has = (
        ", ".join(f"{kind} {number}" for kind, number in tests.select("kind", "test_no").iter_rows())
        or "none that is not withdrawn"
    )
    if found.is_empty():
        raise SoillabError(f"Sample '{sample_id}' has no such test. Its tests: {has}.")
    if kind is not None and found.height > 1:
        raise SoillabError(f"Sample '{sample_id}' has several {kind} tests. Name one with --test-no. Its tests: {has}.")
    return found


def decide_test(
    database: Path,
    wait: float,
    decision: Decision,
    sample_id: str,
    project: str | None,
    kind: str | None,
    test_no: int | None,
) -> int:
    """Reject, restore or withdraw one test, or with no `kind` all of a sample. Returns how many."""
    with _deciding(database, wait, "withdraw" if decision.decision == "withdrawn" else "review") as run:
        tests = _tests(run.store, sample_id, project, kind, test_no, withdrawn_too=decision.decision == "accepted")
        _record(run, decision, tests.select("test_id"))
        _set_state(run, tests["test_id"], "current" if decision.decision == "accepted" else decision.decision)
        if "samples" in tests["kind"]:  # a description's earlier versions count too
            earlier = run.store.rows("tests", tests["sample_key"].unique(), "kind = 'samples'").join(
                tests, on="test_id", how="anti"
            )
            _set_state(run, earlier["test_id"], "withdrawn" if decision.decision == "withdrawn" else "superseded")
    return tests.height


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
    headers = [[plain(cell or "").replace(" ", "_") for cell in row[1:]] for row in rows[:20]]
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
