"""A declaration that names something unknown stops the import, and says what."""

from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches

from soillab.schemas.declaration import Declaration
from soillab.schemas.declaration.kind import Kind

SEVERITIES = ("info", "warning", "error")


def check_known(where: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            near = get_close_matches(name, list(known), 1)
            hint = f" Is it '{near[0]}'?" if near else ""
            raise ValueError(f"{where} names '{name}', which is not declared.{hint}")


def _check_kind(kind: Kind, kinds: Mapping[str, Kind]) -> None:
    stages = (kind.stages.number, *kind.stages.held, kind.stages.clock) if kind.stages else ()
    columns = {
        "needs": [name for need in kind.needs for option in need for name in option],
        "rules": [rule.column for rule in kind.rules],
        "carried": kind.carried,
        "order": kind.order,
        "measured": kind.measured,
        "form": kind.form.replace("|", " ").split(),
        "stages": [name for name in stages if name],
    }
    for field, names in columns.items():
        check_known(f"`{field}` of {kind.name}", names, kind.columns)
    check_known(f"`control` of {kind.name}", kind.control.split(), kind.results.split())
    check_known(f"`uses` of {kind.name}", kind.uses, kinds)


def check_declaration(declaration: Declaration, kinds: Mapping[str, Kind]) -> None:
    for kind in declaration.kinds:
        _check_kind(kind, kinds)
    for group in declaration.summary:
        check_known(f"`kinds` of {group.source}", group.kinds, kinds)
        check_known(f"`outliers` of {group.source}", group.outliers, group.columns.split())
    for flag in declaration.flags:
        check_known(f"The severity of {flag.code}", [flag.severity], SEVERITIES)
