"""A record becomes a series: spikes, resets, the onset of wear, scaling and runs."""
