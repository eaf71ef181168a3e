"""Finding the modules of a folder, so that a new one needs no entry in any list."""

import pkgutil
from collections.abc import Iterable
from importlib import import_module
from types import ModuleType
from typing import TypeVar

T = TypeVar("T")


def modules_in(package: str) -> list[ModuleType]:
    """Import every module of a package, in the order of their names."""
    folders = import_module(package).__path__
    return [import_module(f"{package}.{module.name}") for module in pkgutil.iter_modules(folders)]


def by_name(what: str, named: Iterable[tuple[str, T]]) -> dict[str, T]:
    """Gather what the modules declare. One that repeats a name would silently replace the other's."""
    found: dict[str, T] = {}
    for name, value in named:
        if name in found:
            raise ValueError(f"The {what} '{name}' is declared twice. Use the one that exists, or another name.")
        found[name] = value
    return found
