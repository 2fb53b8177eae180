"""The real daemon on the rig, watched by ten viewers, with Python frozen for 2 s."""

import ctypes
import signal
import sys

FROZEN_S = 2


def record_through_a_freeze(rig):
    """Returns the counts in the BDF file, which of its rows were lost, and its annotations."""
    import edfio
    import numpy as np

    from tests.support.broker import wait_until
    from tests.support.daemon import Daemon
    from tests.support.viewers import viewers

    command = [sys.executable, "-m", __name__]
    with Daemon(rig.folder, "--board", "pieeg", command=command, **rig.popen_options) as daemon:
        daemon.post("start", name="Rig")
        with viewers(daemon.port, watching=10) as seen:
            wait_until(lambda: len(seen) == 10, 60)
            frozen_at_s = daemon.get("status")["session"]["elapsed_s"]
            daemon.process.send_signal(signal.SIGUSR1)
            wait_until(lambda: "thawed" in daemon.output, 60)
            daemon.wait_for(
                lambda status: status["session"]["elapsed_s"] > frozen_at_s + FROZEN_S + 1
            )
        daemon.post("stop")
    (path,) = daemon.recordings()
    recording = edfio.read_bdf(path)
    counts = np.column_stack([each.digital for each in recording.signals[:8]])
    counts = counts[: np.argmax(counts[:, 0]) + 1]  # the last record is padded
    lost = np.append(False, np.diff(counts[:, 0]) == 0)
    return counts, lost, [annotation.text for annotation in recording.annotations]


def _freeze(*_):
    ctypes.PyDLL(None).sleep(FROZEN_S)  # unlike CDLL, this keeps the GIL
    print("thawed", flush=True)


if __name__ == "__main__":
    from edge.cli import main

    signal.signal(signal.SIGUSR1, _freeze)
    sys.exit(main())
