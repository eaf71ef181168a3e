"""Datasheets in many languages and layouts, made from known readings, to test that soillab never misreads one."""

from benchmarks.forms.maker import Form, Sample, make_form
from benchmarks.forms.scoring import Score, Verdict, score_forms

__all__ = ["Form", "Sample", "Score", "Verdict", "make_form", "score_forms"]
