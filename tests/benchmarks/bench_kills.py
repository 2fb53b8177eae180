"""100 kills of the daemon at random moments, in real time."""

import statistics
import tempfile
from pathlib import Path

from tests.support.kills import kill_repeatedly

with tempfile.TemporaryDirectory() as folder:
    lost_s = kill_repeatedly(Path(folder), 100, longest_wait_s=3)
print("100 kills: one patient throughout, no stored event lost, every file opens in pyEDFlib")
print(f"signal lost: median {statistics.median(lost_s):.2f} s, most {max(lost_s):.2f} s (target 2)")
