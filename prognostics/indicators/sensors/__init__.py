"""Many sensors made ready for fusion: faults, regimes, scales and ranks."""
