"""Models that carry an asset's own level forward."""
