"""From the text of cells to numbers, sieves, dates and times."""
