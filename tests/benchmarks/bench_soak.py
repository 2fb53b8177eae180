"""The whole daemon through 72 simulated hours, with a broker and a viewer."""

import math
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import psutil
import pyedflib

from edge.store.storage import Storage
from tests.support.broker import Broker, Subscriber
from tests.support.daemon import Daemon

HOURS = float(sys.argv[1]) if sys.argv[1:] else 72

with tempfile.TemporaryDirectory() as name:
    folder, memory_mb = Path(name), []
    with Broker(folder) as broker, Subscriber(broker.port, "eeg-edge/+/event") as subscriber:
        with Daemon(folder, "--simulate", "--speed", math.inf, "--mqtt", broker.address) as daemon:
            process = psutil.Process(daemon.process.pid)
            while (hours := daemon.get("live")["status"]["session"]["elapsed_s"] / 3600) < HOURS:
                memory_mb.append((hours, process.memory_info().rss / 1e6))
                time.sleep(2)
            daemon.post("stop")
        stop = subscriber.wait_for("event", type="session_stop")
        received = {event["seq"] for event in subscriber.of("event")}
        alarms = len(subscriber.of("event", type="seizure_start"))
    with closing(Storage(daemon.data_dir)) as storage:
        recordings = storage.sessions.recordings(stop["session"])
    recorded = padded = 0
    for recording in recordings:
        assert recording.start_s * 250 == recorded, "the files do not abut"
        with pyedflib.EdfReader(str(daemon.data_dir / recording.path)) as reader:
            recorded += reader.getNSamples()[0]
            marks = zip(*reader.readAnnotations(), strict=True)
            padded += sum(round(250 * span_s) for _, span_s, text in marks if text == "No signal")

converted = round(stop["at_s"] * 250)
print(f"{stop['at_s'] / 3600:.1f} simulated hours in {len(recordings)} files; {alarms} alarms")
print(f"samples: {converted} converted, {recorded - padded} recorded (target: equal)")
print(f"events: {stop['seq']} stored, {len(received)} received (target: equal)")
for share in (0.1, 0.25, 0.5, 0.75, 1):
    hours, mb = min(memory_mb, key=lambda point: abs(point[0] - share * HOURS))
    print(f"memory after {hours:4.1f} h: {mb:.1f} MB (target: flat)")
