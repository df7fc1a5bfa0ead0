"""Parts of the Asset page."""
