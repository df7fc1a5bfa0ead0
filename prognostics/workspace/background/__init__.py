"""Long work, in threads and in other processes."""
