"""Words that the recorder writes into a file and that analysis reads back."""

EQUIPMENT = "EEG-Edge"
FORMAT_VERSION = 1
GAP = "No signal"
DEVICE_TEST = "Device test"
SIMULATED = "SIMULATED"
