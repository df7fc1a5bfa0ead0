"""Fleets with several indicators. Each is forecast as a fleet of its own, and an asset fails at the first."""
