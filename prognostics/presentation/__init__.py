"""Figures, sentences and files, shared by the pages, the command and a notebook."""
