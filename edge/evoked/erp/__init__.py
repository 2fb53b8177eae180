"""Responses of the cortex: mismatch, P300 and the local-global test."""
