"""Interictal discharges, and the guided routine recording."""
