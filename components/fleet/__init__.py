"""The Fleet page's parts."""
