"""Hours of EEG at a glance: measured each second, stored, and summarised for any stretch."""
