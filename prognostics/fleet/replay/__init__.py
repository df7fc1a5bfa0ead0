"""Backtests: past moments forecast again, by a fit that knew nothing of what followed."""
