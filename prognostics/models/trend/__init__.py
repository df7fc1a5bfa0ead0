"""An asset's own trend: its level and rate through all of its runs, under laws that the fleet has taught."""
