"""Reading AGS 4 files."""
