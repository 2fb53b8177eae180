"""Seizure detectors and their alarm rules."""
