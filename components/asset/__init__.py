"""The Asset page's parts."""
