"""EEG Edge: a bedside seizure monitor for a Raspberry Pi with an ADS1299."""

__version__ = "0.1.0"
