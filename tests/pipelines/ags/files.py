"""Synthetic AGS files, with `_` for a blank cell, and the official checker."""

from python_ags4 import AGS4

import soillab

KEYS = "LOCA_ID SAMP_TOP SAMP_REF SAMP_TYPE SAMP_ID SPEC_REF"


def group(name, headings, *rows):
    def line(*cells):
        return ",".join(f'"{cell.replace("_", "") if cell == "_" else cell}"' for cell in cells)

    return "\r\n".join(
        [
            line("GROUP", name),
            line("HEADING", *headings.split()),
            *(line("DATA", *row.split()) for row in rows),
            "",
            "",
        ]
    )


def run(lab, *groups):
    (lab.folder / "site.ags").write_bytes("".join([group("PROJ", "PROJ_ID", "J1"), *groups]).encode("cp1252"))
    return soillab.run("site.ags", lab.db, prefect=False, report=False)


def errors(path):
    return {
        rule: found
        for rule, found in AGS4.check_file(str(path)).items()
        if rule.startswith(("AGS Format Rule", "Validator"))
    }
