"""Private: files and tables become one record per asset."""
