"""Scenario reasoning: for equipment that runs level, then shifts after an event."""
