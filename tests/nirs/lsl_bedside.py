"""A daemon with an LSL device and an LSL listener beside it. Run it through `in_own_network`."""

import json
import socket
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import edfio
import numpy as np
import psutil

from edge.nirs import store
from tests.support.broker import wait_until
from tests.support.daemon import Daemon
from tests.support.nirs import responding, write_snirf

CONFIG = 'device_name = "cot"\n[nirs]\nstream = "cap"\nprobe = "cap.snirf"\noutlet = true\n'


@contextmanager
def device(lsl, probe):
    """It leads with a counter and lists its channels backwards. Column 0 holds its own stamp."""
    labels = [f"{column.channel} {column.what:.0f}" for column in probe.columns]
    info = lsl.StreamInfo("cap", "NIRS", 1 + len(labels), 10, "double64", "cap")
    info.set_channel_labels(["frame", *labels[::-1]])
    stop = threading.Event()

    def send():
        outlet, stamp_s = lsl.StreamOutlet(info), lsl.local_clock()
        while not stop.wait(0.3):  # late and in bursts, as over Wi-Fi
            while (stamp_s := stamp_s + 0.1) < lsl.local_clock():
                outlet.push_sample([0, *range(len(labels), 1, -1), stamp_s], stamp_s)
            stamp_s -= 0.1

    (thread := threading.Thread(target=send)).start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def main(folder, listen_s):
    assert [name for _, name in socket.if_nameindex()] == ["lo"], "This is not a private network."
    import pylsl as lsl

    optics = responding(seconds=30)[0]
    write_snirf(folder / "cap.snirf", optics)
    found, aheads_s = {}, []
    with Daemon(folder, "--simulate", config=CONFIG) as daemon:

        def reach(state):
            wait_until(lambda: daemon.get("live-nirs")["state"] == state, 60)

        def has_run(until_s):
            aheads_s.append(daemon.get("status")["session"]["elapsed_s"] - lsl.local_clock())
            return lsl.local_clock() > until_s

        with device(lsl, optics.probe):
            eeg, events = (
                lsl.StreamInlet(lsl.resolve_byprop("name", f"cot SIMULATED {kind}", 1, 60)[0])
                for kind in ("EEG", "events")
            )
            for inlet in (eeg, events):
                inlet.open_stream(30)
            reach("receiving")
            daemon.post("notes", text="Baby Okoro had a dose")
            until_s = lsl.local_clock() + listen_s
            wait_until(lambda: has_run(until_s), listen_s + 30)
            while "note" not in (marker := events.pull_sample(30))[0][0]:
                pass
            uv, stamps_s = eeg.pull_chunk(30, 250)
            found["labels"] = eeg.info(30).get_channel_labels()
        reach("lost")
        found["while_lost"] = daemon.get("status")
        with device(lsl, optics.probe):
            reach("receiving")
            wait_until(lambda: len(list(daemon.data_dir.glob("recordings/nirs/*/*"))) > 1, 60)
            time.sleep(1)
        found["daemon_maps"] = [m.path for m in psutil.Process(daemon.process.pid).memory_maps()]

    # The session's time minus LSL's. An answer can only be late, so the largest is the truth.
    ahead_s = max(aheads_s)
    (home,) = daemon.data_dir.glob("recordings/nirs/*")
    first = store.read_snirf(min(home.iterdir()))
    recorded = np.transpose([s.data for s in edfio.read_bdf(daemon.recordings()[0]).signals[:8]])
    row = int(np.abs(recorded - uv[0]).sum(axis=1).argmin())
    event = json.loads(marker[0][0])
    return found | {
        "files": sorted(map(str, home.iterdir())),
        "columns": first.values[0, 1:].tolist(),
        "nirs_error_s": np.abs(first.time_s - first.values[:, 0] - ahead_s).max(),
        "eeg_error_uv": np.abs(recorded[row : row + len(uv)] - uv).max(),
        "eeg_error_s": abs(row / 250 - stamps_s[0] - ahead_s),
        "event": event,
        "event_error_s": abs(event["at_s"] - marker[1] - ahead_s),
    }


if __name__ == "__main__":
    print(json.dumps(main(Path(sys.argv[1]), float(sys.argv[2]))))
