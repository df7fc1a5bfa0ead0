"""Fitted lives as charts, tables and sentences."""
