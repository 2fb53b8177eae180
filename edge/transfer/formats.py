"""What can be exported."""

SUFFIXES = {"bdf": ".bdf", "edf": ".edf", "events": ".csv", "bids": ".zip"}
