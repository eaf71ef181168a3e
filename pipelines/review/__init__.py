"""The QA queue, and decisions on it."""
