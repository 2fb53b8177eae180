"""The shipped detectors and their cards; installed as `edge.models`."""
