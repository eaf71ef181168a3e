"""The laboratory tests, each declared in a module of this folder. A new module is found by itself."""

from soillab.schemas.declaration import Declaration
from soillab.schemas.declaration.ags import AgsGroup
from soillab.schemas.declaration.checks import check_declaration
from soillab.schemas.declaration.kind import Kind
from soillab.schemas.declaration.outputs import SummaryGroup
from soillab.schemas.discovery import by_name, modules_in

DECLARATIONS: list[Declaration] = sorted(
    (module.DECLARATION for module in modules_in(__name__)), key=lambda each: each.position
)
KINDS: dict[str, Kind] = by_name("kind", ((kind.name, kind) for each in DECLARATIONS for kind in each.kinds))
SUMMARY_GROUPS: dict[str, SummaryGroup] = by_name(
    "summary group", ((group.source, group) for each in DECLARATIONS for group in each.summary)
)
AGS_GROUPS: dict[str, AgsGroup] = by_name(
    "AGS group", ((group.name, group) for each in DECLARATIONS for group in each.ags)
)
for _declaration in DECLARATIONS:
    check_declaration(_declaration, KINDS)

REGISTERS = tuple(name for name, kind in KINDS.items() if kind.role == "register")
TESTS = tuple(name for name, kind in KINDS.items() if kind.role in ("raw", "reduced"))
FIELD_TESTS = tuple(name for name, kind in KINDS.items() if kind.is_field_test)
