"""The kinds of recipe, a file each."""
