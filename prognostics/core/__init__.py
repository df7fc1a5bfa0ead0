"""What every layer shares: errors, settings, progress, hashing and the cache."""
