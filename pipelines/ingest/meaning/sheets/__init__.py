"""Whole worksheets, and those that complete each other."""
