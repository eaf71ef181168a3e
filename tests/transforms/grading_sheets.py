"""Sheets that the tests of gradings share."""


def passing(found, sample):
    return dict(found.rows("gradation_points", sample).select("size_mm", "passing_pct").rows())
