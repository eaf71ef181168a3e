"""Recording QA decisions, and the states that they give tests. Decisions are only ever added."""

import polars as pl

from soillab.pipelines.common.errors import SoillabError
from soillab.pipelines.store.connection import Store, among
from soillab.pipelines.store.runs import Run, now
from soillab.pipelines.store.tables import LIVE


def record(store: Store, rows: pl.DataFrame, decision: str, by: str, note: str) -> None:
    """`rows` have `test_id`, and the columns of the flag if the decision is on one."""
    texts = {"decided_at": now(), "decided_by": by, "decision": decision, "note": note}
    numbers = store.next_id("decisions", "decision_id") + pl.int_range(pl.len())
    store.insert(
        "decisions", rows.with_columns(decision_id=numbers, **{name: pl.lit(text) for name, text in texts.items()})
    )


def set_state(run: Run, test_ids: pl.Series, state: str) -> None:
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


def latest_tests(store: Store, sample_key: object, *, withdrawn_too: bool) -> pl.DataFrame:
    """The latest version of each of a sample's tests."""
    return store.query(
        f"""SELECT * FROM store.tests WHERE sample_key = ? AND (state IN {LIVE} OR ?)
            QUALIFY revision = max(revision) OVER (PARTITION BY kind, test_no) ORDER BY kind, test_no""",
        sample_key,
        withdrawn_too,
    )


def descriptions(store: Store, sample_keys: pl.Series) -> pl.DataFrame:
    """Every version of these samples' descriptions."""
    return store.rows("tests", sample_keys, "kind = 'samples'")
