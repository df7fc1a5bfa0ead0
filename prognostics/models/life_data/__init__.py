"""Lives with no sensor: distributions of the age at failure."""
