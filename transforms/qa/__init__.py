"""Finding the wrong result: checks across tests and samples, and likely causes."""
