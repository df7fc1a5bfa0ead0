"""Private: spikes, refills and trends, found from the readings alone."""
