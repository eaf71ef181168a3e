"""Learning a layout: what is uncertain about a file, and saving the answers for all later files like it."""
