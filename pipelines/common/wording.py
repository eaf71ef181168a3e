"""Rows of the views, and counts, in words."""

from typing import Any

NO_PROJECT = "no project"
"""Stands for a project's name where samples have none, as in the name of their file."""


def describe_sample(row: dict[str, Any]) -> str:
    return f"{row['sample_id']} ({row['project']})" if row["project"] else str(row["sample_id"])


def describe_rejection(row: dict[str, Any]) -> str:
    """A row of `rejections` as one line."""
    parts = {
        "file": "{}",
        "sheet": "sheet {}",
        "row_number": "row {}",
        "column_name": "column {}",
        "value": "value '{}'",
    }
    where = ", ".join(style.format(row[name]) for name, style in parts.items() if row[name] is not None)
    where += f" in cell {row['cell']}" if row["cell"] else ""
    where += f", sample {describe_sample(row)}" if row["sample_id"] else ""
    return f"{where}: {row['reason']}"


def describe_flag(row: dict[str, Any]) -> str:
    """A row of `flags` as one line."""
    test = row["test"] if row["test_no"] == 1 else f"{row['test']} {row['test_no']}"
    return f"{describe_sample(row)}, {test}, {row['severity']} {row['code']}: {row['message']}"


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"
