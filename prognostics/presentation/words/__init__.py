"""Results in plain sentences, for the pages, the report and the command."""
