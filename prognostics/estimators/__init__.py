"""The filters, and the tuning of their noise."""
