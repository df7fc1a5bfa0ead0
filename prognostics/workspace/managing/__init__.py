"""What a manager sees and does, from issued forecasts alone."""
