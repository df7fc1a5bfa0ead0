"""Cells of text become numbers and dates."""
