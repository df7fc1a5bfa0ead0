"""Charts as plain Plotly dictionaries, for the pages, the report and a notebook."""
