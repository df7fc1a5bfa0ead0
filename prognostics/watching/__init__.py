"""Which asset is not itself? It needs no limit."""
