"""Bringing recordings into the library, and taking them out."""
