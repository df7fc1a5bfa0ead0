"""Private: what is stored."""
