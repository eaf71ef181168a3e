"""Load against movement, as the strength tests record it."""
