"""Private: widgets and figures. No maths, no storage."""
