"""Files for other programs and for people to fill in."""
