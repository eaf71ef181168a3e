"""From bytes to cells, as their users see them."""
