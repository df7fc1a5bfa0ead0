"""Stored fleets with their readings loaded: what forecasts, tunes and replays them."""
