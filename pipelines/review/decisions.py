"""QA decisions: accepting a result, rejecting a test, and withdrawing one."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from soillab.pipelines.batch.refresh import refresh
from soillab.pipelines.batch.runner import Runner
from soillab.pipelines.certificates import outdated
from soillab.pipelines.common.errors import SoillabError, UsageError
from soillab.pipelines.store import access, runs
from soillab.pipelines.store import decisions as stored
from soillab.pipelines.store.connection import Store
from soillab.pipelines.store.flags import starting_with
from soillab.pipelines.store.lookup import find_sample
from soillab.pipelines.store.runs import Run
from soillab.schemas.kinds import KINDS

_SHORTEST_ID = 5
"""The fewest characters by which a flag may be named."""


@dataclass(frozen=True)
class Decision:
    decision: str
    """accepted, rejected or withdrawn."""
    by: str
    note: str
    flag_id: str | None = None
    where: str = ""
    """For messages: the row of the sheet that it came from."""
    seen_status: str | None = None
    """The flag's status when the reviewer looked at it. If it has another by now, the decision is refused."""


@dataclass
class Decided:
    count: int = 0
    notices: list[str] = field(default_factory=list)
    """On the certificates that are now out of date."""


@contextmanager
def _deciding(database: Path, wait: float, command: str) -> Iterator[tuple[Run, Decided]]:
    """Results that change are calculated with the settings of the latest run."""
    with access.writing(database, wait, create=False) as store:
        run = Run(store, runs.last_settings(store), command)
        decided = Decided()
        yield run, decided
        refresh(run, Runner())
        decided.notices = outdated.notices(store, run.calculated)


def _record(run: Run, decision: Decision, rows: pl.DataFrame) -> None:
    if not (decision.by.strip() and decision.note.strip()):
        raise UsageError(f"{decision.where}A decision needs a name (--by) and a note (--note).")
    stored.record(run.store, rows, decision.decision, decision.by.strip(), decision.note.strip())


def _typed_id(decision: Decision) -> str:
    return "F" + (decision.flag_id or "").strip().lower().removeprefix("f")


def _flag(flags: pl.DataFrame, decision: Decision) -> pl.DataFrame:
    typed = _typed_id(decision)
    found = flags.filter(pl.col("flag_id").str.starts_with(typed) & (len(typed) >= _SHORTEST_ID))
    if found.height != 1:
        problem = "Several flags start with" if found.height else "There is no flag"
        raise SoillabError(
            f"{decision.where}{problem} '{decision.flag_id}'. "
            "A flag gets a new id when its readings change, so look at the queue again. No decision was recorded."
        )
    return found


def _stands(decision: Decision, flag: pl.DataFrame) -> bool:
    """Whether just this decision is the flag's latest, as when a sheet is run twice."""
    return flag.select("status", "decided_by", "note").row(0) == (
        decision.decision,
        decision.by.strip(),
        decision.note.strip(),
    )


def _check_unchanged(decision: Decision, flag: pl.DataFrame) -> None:
    status, by = flag.select("status", "decided_by").row(0)
    if decision.seen_status not in (None, status):
        raise SoillabError(
            f"Flag {decision.flag_id} has been {status}{f' by {by}' if by else ''} meanwhile. "
            "Look at it again. No decision was recorded."
        )


def decide_flags(database: Path, wait: float, decisions: list[Decision]) -> Decided:
    """Record all the decisions or none.

    Rejecting a flag rejects its test, and accepting that flag later restores it.
    """
    with _deciding(database, wait, "review") as (run, decided):
        flags = starting_with(run.store, [_typed_id(each)[:_SHORTEST_ID] for each in decisions], _SHORTEST_ID)
        chosen = [(decision, _flag(flags, decision)) for decision in decisions]
        both = {(flag["flag_id"][0], each.decision) for each, flag in chosen}
        if twice := [flag for flag, decision in both if decision == "accepted" and (flag, "rejected") in both]:
            raise SoillabError(f"Flag {min(twice)} is both accepted and rejected. Keep one. No decision was recorded.")
        chosen = [(decision, flag) for decision, flag in chosen if not _stands(decision, flag)]
        for decision, flag in chosen:
            _check_unchanged(decision, flag)
            _record(run, decision, flag.drop("status", "decided_by", "note"))
        for wanted, state in (("accepted", "current"), ("rejected", "rejected")):
            tests = [
                flag["test_id"][0]
                for each, flag in chosen
                if each.decision == wanted and (state == "rejected" or flag["rejected_it"][0])
            ]
            stored.set_state(run, pl.Series("test_id", tests, pl.Int64), state)
        decided.count = len(chosen)
    return decided


def _tests(
    store: Store, sample_id: str, project: str | None, kind: str | None, test_no: int | None, *, withdrawn_too: bool
) -> pl.DataFrame:
    if kind is not None and kind not in KINDS:
        raise UsageError(f"'{kind}' is not a kind of test. The kinds are {', '.join(KINDS)}.")
    sample = find_sample(store, sample_id, project)
    tests = stored.latest_tests(store, sample["sample_key"], withdrawn_too=withdrawn_too)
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
) -> Decided:
    """Reject, restore or withdraw one test, or with no `kind` all of a sample."""
    with _deciding(database, wait, "withdraw" if decision.decision == "withdrawn" else "review") as (run, decided):
        tests = _tests(run.store, sample_id, project, kind, test_no, withdrawn_too=decision.decision == "accepted")
        _record(run, decision, tests.select("test_id"))
        stored.set_state(run, tests["test_id"], "current" if decision.decision == "accepted" else decision.decision)
        if "samples" in tests["kind"]:  # a description's earlier versions count too
            earlier = stored.descriptions(run.store, tests["sample_key"].unique()).join(tests, on="test_id", how="anti")
            stored.set_state(run, earlier["test_id"], "withdrawn" if decision.decision == "withdrawn" else "superseded")
        decided.count = tests.height
    return decided
