"""Recipes and settings that are tried before they are saved."""
