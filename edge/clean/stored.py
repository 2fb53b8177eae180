"""What the daemon and the cleaning job agree on."""

FOLDER = "clean"
SUMMARY_FILE = "cleaning.json"
KINDS = ("brain", "eye", "muscle", "heart", "electrode")
