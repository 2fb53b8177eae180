"""What viewers cost the daemon, and how late a decision reaches a page while some of them stall.

The emulated chip waits for its reader, so a daemon held up shows here as lateness, not as loss.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from tests.support.daemon import Daemon
from tests.support.viewers import viewers

PHASE_S = 15


def cpu_percent(process):
    """Of all threads but the pipeline's, whose own cost varies by more than a viewer's."""

    def used_s():
        threads = Path(f"/proc/{process.pid}/task").iterdir()
        others = [thread for thread in threads if thread.name != str(process.pid)]
        return sum(int((thread / "schedstat").read_text().split()[0]) for thread in others) / 1e9

    before_s, began_s = used_s(), time.monotonic()
    time.sleep(PHASE_S)
    return 100 * (used_s() - before_s) / (time.monotonic() - began_s)


def offsets_s(daemon, span_s):
    """When each status arrived, less the signal time that it reports."""
    offsets, end_s = [], time.monotonic() + span_s
    while time.monotonic() < end_s:
        elapsed_s = daemon.get("status")["session"]["elapsed_s"]
        offsets.append(time.monotonic() - elapsed_s)
        time.sleep(0.037)
    return np.array(offsets)


def main():
    with tempfile.TemporaryDirectory() as folder, Daemon(Path(folder), "--simulate") as daemon:
        process = psutil.Process(daemon.process.pid)
        daemon.wait_for(lambda status: status["session"] and status["session"]["elapsed_s"] > 13)
        alone = cpu_percent(process)
        with viewers(daemon.port, 1):
            time.sleep(1)
            one = cpu_percent(process)
        quiet = offsets_s(daemon, 5)
        with viewers(daemon.port, 12, stalled=8):
            time.sleep(3)
            crowded = offsets_s(daemon, PHASE_S)
            memory_mb = process.memory_info().rss / 2**20
    print(f"One viewer costs {one - alone:.2f} % of a core (target: about 1 %)")
    print("Age of the signal in a status, median and worst:")
    for label, offsets in (("no viewer", quiet), ("20 viewers, 8 stalled", crowded)):
        age_ms = 1000 * (offsets - quiet.min())
        print(f"  {label}: {np.median(age_ms):.0f} ms, {age_ms.max():.0f} ms")
    print(f"Memory with the 20: {memory_mb:.0f} MB")


if __name__ == "__main__":
    main()
