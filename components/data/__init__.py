"""The parts of the Data and Manage pages."""
