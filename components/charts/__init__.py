"""Figures, as plain dictionaries: they reach the screen in half the time of Plotly's own objects."""
