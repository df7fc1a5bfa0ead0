"""Private: a record becomes a Forecast."""
