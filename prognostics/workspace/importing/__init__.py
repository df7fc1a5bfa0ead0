"""Files on their way into a fleet."""
