"""AGS 4, in and out, by the headings that each test declares."""
