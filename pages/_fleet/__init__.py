"""Parts of the Overview, Fleet and Plan pages."""
