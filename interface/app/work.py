"""The app's jobs. Each calls what the command of the same purpose calls."""

from pathlib import Path

from soillab import api, demo
from soillab.app import uploads
from soillab.app.jobs import Done, Progress
from soillab.app.uploads import LastRun, Upload
from soillab.app.workspace import Workspace
from soillab.pipelines.batch import main_job
from soillab.pipelines.batch.config import DEFAULT_FILE, change_settings
from soillab.pipelines.batch.job import make_job
from soillab.pipelines.batch.runner import Runner
from soillab.pipelines.common.errors import SoillabError
from soillab.pipelines.common.wording import counted
from soillab.pipelines.ingest.files import printable
from soillab.pipelines.ingest.learning.draft import Draft
from soillab.pipelines.review import issuing
from soillab.pipelines.review.decisions import Decision, decide_flags, decide_test
from soillab.pipelines.store import access, browsing
from soillab.pipelines.store.browsing import Row
from soillab.pipelines.store.lookup import Selection

_MOST_LISTED = 10


def run_batch(space: Workspace, path: Path, project: str, progress: Progress) -> Done:
    is_upload = space.is_upload(path)
    if is_upload:
        LastRun(project).save(path)
    summary = api.run(
        path,
        space.database,
        config=space.config,
        project=project,
        report=False,
        wait=space.wait,
        prefect=space.prefect,
        progress=progress,
    )
    if is_upload:
        LastRun(project, summary.notices).save(path)
    with access.reading(space.database, space.wait) as store:
        batch_id = browsing.batch_at(store, printable(str(path.resolve())))
    return Done(f"/batches/{batch_id}", [summary.counts_in_words, *([] if is_upload else summary.notices)])


def run_new(space: Workspace, upload: Upload, name: str, project: str, progress: Progress) -> Done:
    return run_batch(space, upload.as_new_batch(name, project), project, progress)


def run_mended(space: Workspace, upload: Upload, batch: Path, replaces: str | None, progress: Progress) -> Done:
    upload.into(batch, replaces)
    return run_batch(space, batch, LastRun.of(batch).project, progress)


def run_without(space: Workspace, batch: Path, file: str, progress: Progress) -> Done:
    uploads.set_aside(batch, file)
    return run_batch(space, batch, LastRun.of(batch).project, progress)


def run_demo(space: Workspace, progress: Progress) -> Done:
    summary = demo.run_demo(space.database, space.database.parent, space.wait, progress, prefect=space.prefect)
    return Done("/", [summary.counts_in_words])


def teach(
    space: Workspace, batch: Path, file: Path, answers: list[tuple[str, str]], project: str, progress: Progress
) -> Done:
    """Save a file's layout. Run its batch again, and the uploaded ones that were read with an earlier form of it."""
    progress("Save the layout")
    draft = Draft(file, space.settings().ingest)
    for answer in answers:
        draft.answer(*answer)
    if not (answers and draft.is_read):
        raise SoillabError("Nothing was saved, since the file is not read with these answers.")
    saved = draft.save(file.stem)
    done = run_batch(space, batch, project, progress)
    done.messages[:0] = [f"Saved the layout as {path}." for path in saved]
    with access.reading(space.database, space.wait) as store:
        others = browsing.batches_read_with(store, [path.stem for path in saved])
    for name, path in ((row["batch"], Path(row["batch_path"])) for row in others):
        if path == batch:
            continue
        if path.parent != space.uploads:
            done.problems.append(f"Batch {name} was read with this layout as it was before. Run it again.")
        elif path.is_dir():
            again = run_batch(space, path, LastRun.of(path).project, progress)
            done.messages.append(f"Batch {name} has this layout too, and has run again: {again.messages[0]}")
    return done


def withdraw(
    space: Workspace, decision: Decision, sample: Row, kind: str | None, test_no: int | None, progress: Progress
) -> Done:
    decided = decide_test(space.database, space.wait, decision, sample["sample_id"], sample["project"], kind, test_no)
    message = f"Withdrew {counted(decided.count, 'record')}. The readings stay in the history."
    return Done(f"/samples/{sample['sample_key']}", [message], decided.notices)


def save_details(
    space: Workspace, tables: dict[tuple[str, ...], dict[str, str]], then: str, progress: Progress
) -> Done:
    path = space.config or DEFAULT_FILE
    change_settings(path, tables)
    return Done(then, [f"Saved in {path.resolve()}."])


def decide(space: Workspace, decisions: list[Decision], then: str, progress: Progress) -> Done:
    progress("Record the decisions")
    decided = decide_flags(space.database, space.wait, decisions)
    return Done(then, [f"{decisions[0].decision.capitalize()} {counted(len(decisions), 'flag')}."], decided.notices)


def issue(
    space: Workspace, selection: Selection, by: str, seen_run: int, as_set: bool, then: str, progress: Progress
) -> Done:
    issuance = issuing.issue(
        space.database,
        selection,
        by,
        space.settings(),
        space.wait,
        per_project=as_set,
        seen_run=seen_run,
        progress=progress,
    )
    issued = [each.in_words for each in (*issuance.sets, *issuance.certificates)]
    refused = [f"{sample} cannot be issued. {' '.join(reasons)}" for sample, reasons in issuance.refusals.items()]
    return Done(then, _first(issued), [*_first(refused), *issuance.notes])


def recompute(space: Workspace, progress: Progress) -> Done:
    count, notices = main_job.recompute(make_job((), space.database, space.config, space.wait), Runner(progress))
    return Done("/", [f"Calculated {counted(count, 'sample')} again from the stored readings."], notices)


def _first(lines: list[str]) -> list[str]:
    more = [f"And {len(lines) - _MOST_LISTED:,} more."] if len(lines) > _MOST_LISTED else []
    return lines[:_MOST_LISTED] + more
