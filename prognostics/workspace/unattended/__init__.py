"""What runs with nobody at a page: sources that are fetched from, and alerts that go out."""
