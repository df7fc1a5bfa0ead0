"""Private: scoring models on past failures, and the automatic choice among them."""
