"""Reading `soillab.toml` and the specification files that it names."""

import os
import tomllib
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from soillab.pipelines.common.errors import SoillabError
from soillab.pipelines.common.safe_files import keep_access, replacing
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary, columns_named
from soillab.schemas.forms import Ingest, LearnedLayout
from soillab.schemas.settings import Settings

DEFAULT_FILE = Path("soillab.toml")
Model = TypeVar("Model", bound=BaseModel)


def _text(path: Path) -> str:
    data = path.read_bytes()
    return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")


def _read(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(_text(path))
    except OSError as error:
        raise SoillabError(f"Cannot read the settings file {path}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise SoillabError(f"{path} is not UTF-8 text. Save it again as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise SoillabError(f"{path} is not valid TOML: {error}.") from None


def _unknown_key(model: Any, location: tuple[int | str, ...]) -> str:
    for key in location[:-1]:
        field = model.model_fields.get(str(key)) if isinstance(model, type) and issubclass(model, BaseModel) else None
        model = field.annotation if field else None
    near = get_close_matches(str(location[-1]), getattr(model, "model_fields", {}), 1)
    return "there is no such setting" + (f"; did you mean '{near[0]}'?" if near else "")


def _reason(model: type[BaseModel], error: Any) -> str:
    if error["type"] == "extra_forbidden":
        return _unknown_key(model, error["loc"])
    return str(error["msg"].removeprefix("Value error, "))


def _validated(model: type[Model], values: dict[str, Any], path: Path) -> Model:
    try:
        return model.model_validate(values)
    except ValidationError as failure:
        lines = [f"  {'.'.join(map(str, error['loc']))}: {_reason(model, error)}" for error in failure.errors()]
        raise SoillabError("\n".join([f"The settings in {path} are not valid:", *lines])) from None


def check_mapping(columns: dict[str, str], where: str) -> None:
    """A mapping to a column that does not exist would leave the lab's readings out."""
    for header, column in columns.items():
        if column and not Vocabulary().is_label(column) and not columns_named(column):
            raise SoillabError(f"In {where} maps '{header}' to '{column}', which is no column. See docs/datasheets.md.")


def _check_columns(ingest: Ingest, path: Path) -> None:
    check_mapping(ingest.headers, f"{path}, [ingest.headers]")
    for name, form in ingest.forms.items():
        for column in (*form.cells, *form.ranges):
            if form.kind not in columns_named(column):
                raise SoillabError(f"In {path}, the form '{name}' names '{column}', which is no column of {form.kind}.")


def _with_layouts(settings: Settings, beside: Path) -> Settings:
    """Add the layouts that have been learned."""
    folder = beside / settings.ingest.layouts
    learned = dict(settings.ingest.learned)
    for file in sorted(folder.glob("*.toml")) if folder.is_dir() else []:
        learned[file.stem] = _validated(LearnedLayout, _read(file), file)
        check_mapping(learned[file.stem].columns, f"{file}, [columns]")
    if not learned and beside == Path():
        return settings
    ingest = settings.ingest.model_copy(update={"learned": learned, "layouts": str(folder)})
    return settings.model_copy(update={"ingest": ingest})


def load_settings(config: str | os.PathLike[str] | Settings | None = None) -> Settings:
    """The settings in the file `config`; by default `soillab.toml` if it exists, else the defaults."""
    if isinstance(config, Settings):
        return _with_layouts(config, Path())
    if config is None and not DEFAULT_FILE.is_file():
        return _with_layouts(Settings(), Path())
    path = Path(config or DEFAULT_FILE)
    settings = _with_layouts(_validated(Settings, _read(path), path), path.parent)
    _check_columns(settings.ingest, path)
    specs = dict(settings.specs)
    for file in (path.parent / name for name in settings.spec_files):
        values = _read(file)
        if others := set(values) - {"specs"}:
            raise SoillabError(f"{file} may hold only [specs.NAME] tables, not '{min(others)}'.")
        more = _validated(Settings, values, file).specs
        if twice := set(more) & set(specs):
            raise SoillabError(f"The specification '{min(twice)}' in {file} is defined twice. Rename one.")
        specs |= more
    beside = {
        key: str((path.parent / name).resolve()) for key in ("logo", "fonts") if (name := getattr(settings.lab, key))
    }
    return settings.model_copy(update={"specs": specs, "lab": settings.lab.model_copy(update=beside)})


def change_settings(path: Path, tables: dict[tuple[str, ...], dict[str, str]]) -> None:
    """Set keys of these tables, such as `("projects", "Ring road")`. The rest of the file stays, with its comments."""
    import tomlkit

    if path.exists():
        _read(path)  # so that a mistake in it is reported as usual
    document = tomlkit.parse(_text(path) if path.exists() else "")
    for names, values in tables.items():
        table: Any = document
        for name in names:
            table = table.setdefault(name, {})
        table.update(values)
    with replacing(path) as partial:
        partial.write_bytes(tomlkit.dumps(document).encode())
        if path.exists():
            keep_access(path, partial)
