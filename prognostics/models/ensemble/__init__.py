"""The model `auto`: the other models, weighed by their record."""
