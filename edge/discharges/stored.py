"""What the daemon and the search job agree on."""

FOLDER = "discharges"
SUMMARY_FILE = "summary.json"
WAVES_FILE = "waves.json"
