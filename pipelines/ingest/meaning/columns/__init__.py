"""Which series is which column of a kind, in what unit, and what is left over."""
