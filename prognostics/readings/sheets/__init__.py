"""Grids become named columns, each with its role."""
