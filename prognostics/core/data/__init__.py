"""The data that passes between layers: records, thresholds and forecasts."""
