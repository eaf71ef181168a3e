"""Save a database of a new format as a fixture: `uv run python -m tests.save_format`."""

import json
import lzma
import tempfile
from pathlib import Path

import soillab
from soillab.pipelines.store.migrations import FORMAT_VERSION
from soillab.pipelines.store.views import VIEWS
from tests.every_kind import sheets_of_every_kind
from tests.helpers import DATA, Lab
from tests.test_promises import contents, layout, pinned


def main():
    fixture = DATA / f"format_{FORMAT_VERSION}.duckdb.xz"
    if fixture.exists():
        raise SystemExit(f"{fixture.name} exists. Raise the format_version, or delete it if it was never released.")
    with tempfile.TemporaryDirectory() as folder:
        lab = Lab(Path(folder))
        lab.run("every kind", config=soillab.Settings(), **sheets_of_every_kind())
        found = contents(lab.db, {name: list(view.columns) for name, view in VIEWS.items()})
        fixture.write_bytes(lzma.compress(lab.db.read_bytes()))
    views = {name: {"columns": " ".join(view.columns), "contents": found[name]} for name, view in VIEWS.items()}
    layouts = pinned("layouts.json") | {str(FORMAT_VERSION): layout()}
    for name, value in {f"format_{FORMAT_VERSION}.json": views, "layouts.json": layouts}.items():
        (DATA / name).write_text(json.dumps(value, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
