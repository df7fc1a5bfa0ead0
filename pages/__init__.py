"""Private: a file per page. Files that begin with an underscore serve the pages."""
