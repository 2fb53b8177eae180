"""The emulated chip, and what feeds its electrodes: a simulated patient or a file."""
