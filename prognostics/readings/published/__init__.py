"""Published data formats, whose columns need no guessing."""
