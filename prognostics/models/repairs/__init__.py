"""Machines that are repaired, and run on as old as they were."""
