"""The parts of the Life data page."""
