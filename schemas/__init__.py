"""What the data must look like: datasheets, results, flags and settings. Declarations only."""
