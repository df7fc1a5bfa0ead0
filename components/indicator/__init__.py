"""The Indicator page's parts."""
