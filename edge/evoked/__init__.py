"""Evoked responses: hearing screening, mismatch, P300 and the local-global test."""
