"""The catalogue of flags, read from `flags.csv`: code, severity, meaning and remedy."""

import csv
from pathlib import Path

FLAGS: dict[str, dict[str, str]] = {
    row["code"]: row
    for row in csv.DictReader(Path(__file__).with_name("flags.csv").read_text(encoding="utf-8").splitlines())
}
SEVERITY = {code: row["severity"] for code, row in FLAGS.items()}

GROUP_CODES = ("outlier", "copied_readings", "control_out_of_limits", "control_drift", "technician_bias")
"""Flags that come from comparing samples, and are made again for a whole project at a time."""
