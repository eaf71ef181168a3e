"""The tests of a whole page, and whose they are."""
