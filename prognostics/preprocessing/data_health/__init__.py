"""The rules between reading and forecasting: what in a table cannot be trusted, and what is done about it."""
