"""The repairs of a fleet's machines, in words, tables and a chart."""
