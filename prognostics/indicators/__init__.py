"""Signals -> one health indicator."""
