"""Private: forecasts for a whole fleet, and what they mean for it."""
