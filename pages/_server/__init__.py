"""Access, and the routes that are no pages."""
