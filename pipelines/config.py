"""Reading `soillab.toml` and the specification files that it names."""

import os
import tomllib
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from soillab.pipelines.errors import SoillabError
from soillab.pipelines.ingest.headers import Vocabulary
from soillab.schemas.forms import Ingest
from soillab.schemas.settings import Settings

DEFAULT_FILE = Path("soillab.toml")


def _read(path: Path) -> dict[str, Any]:
    try:
        data = path.read_bytes()
        return tomllib.loads(data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except OSError as error:
        raise SoillabError(f"Cannot read the settings file {path}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise SoillabError(f"{path} is not UTF-8 text. Save it again as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise SoillabError(f"{path} is not valid TOML: {error}.") from None


def _unknown_key(location: tuple[int | str, ...]) -> str:
    model: Any = Settings
    for key in location[:-1]:
        field = model.model_fields.get(str(key)) if isinstance(model, type) and issubclass(model, BaseModel) else None
        model = field.annotation if field else None
    near = get_close_matches(str(location[-1]), getattr(model, "model_fields", {}), 1)
    return "there is no such setting" + (f"; did you mean '{near[0]}'?" if near else "")


def _validated(values: dict[str, Any], path: Path) -> Settings:
    try:
        return Settings.model_validate(values)
    except ValidationError as failure:
        lines = [
            f"  {'.'.join(map(str, error['loc']))}: "
            + (
                _unknown_key(error["loc"])
                if error["type"] == "extra_forbidden"
                else error["msg"].removeprefix("Value error, ")
            )
            for error in failure.errors()
        ]
        raise SoillabError("\n".join([f"The settings in {path} are not valid:", *lines])) from None


def _check_columns(ingest: Ingest, path: Path) -> None:
    """A mapping to a column that does not exist would leave the lab's readings out."""
    words = Vocabulary(Ingest())
    for header, column in ingest.headers.items():
        if column and not words.is_label(column):
            raise SoillabError(
                f"In {path}, [ingest.headers] maps '{header}' to '{column}', which is no column. "
                f"See docs/datasheets.md."
            )
    for name, form in ingest.forms.items():
        for column in (*form.cells, *form.ranges):
            if form.kind not in words.matches(column):
                raise SoillabError(f"In {path}, the form '{name}' names '{column}', which is no column of {form.kind}.")


def load_settings(config: str | os.PathLike[str] | Settings | None = None) -> Settings:
    """The settings in the file `config`; by default `soillab.toml` if it exists, else the defaults."""
    if isinstance(config, Settings):
        return config
    if config is None and not DEFAULT_FILE.is_file():
        return Settings()
    path = Path(config or DEFAULT_FILE)
    settings = _validated(_read(path), path)
    _check_columns(settings.ingest, path)
    specs = dict(settings.specs)
    for file in (path.parent / name for name in settings.spec_files):
        values = _read(file)
        if others := set(values) - {"specs"}:
            raise SoillabError(f"{file} may hold only [specs.NAME] tables, not '{min(others)}'.")
        more = _validated(values, file).specs
        if twice := set(more) & set(specs):
            raise SoillabError(f"The specification '{min(twice)}' in {file} is defined twice. Rename one.")
        specs |= more
    beside = {
        key: str((path.parent / name).resolve()) for key in ("logo", "fonts") if (name := getattr(settings.lab, key))
    }
    return settings.model_copy(update={"specs": specs, "lab": settings.lab.model_copy(update=beside)})
