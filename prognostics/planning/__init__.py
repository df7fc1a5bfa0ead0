"""From forecasts to decisions: risk, counts, replacement, the schedule and spares."""
