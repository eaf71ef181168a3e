"""Altair charts: of each test in `lab_tests/`, and of many samples in `overview/`."""
