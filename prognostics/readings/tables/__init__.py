"""Sheets become readings, a log and attributes, and those become records."""
