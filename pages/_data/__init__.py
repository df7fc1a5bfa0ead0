"""Parts of the Data and Indicator pages."""
