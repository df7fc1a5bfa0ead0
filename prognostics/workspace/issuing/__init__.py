"""Issued forecasts: made in the background after each change to a fleet, stored, and then only read."""
