"""The ways in which an asset can fail. It fails by the first."""
