"""What all the other folders use: errors, defaults, wording, rounding and safe files."""
