"""Kills the daemon at random moments, and checks what is left."""

import random
import time
from contextlib import closing

import pyedflib

from edge.store.storage import Storage
from tests.support.daemon import Daemon


def kill_repeatedly(folder, n_kills, longest_wait_s):
    """Returns the seconds of signal that each kill cost. Asserts that nothing else was lost."""
    rng, seen, reached_s = random.Random(0), {}, []
    daemon = Daemon(folder, "--simulate")
    try:
        for number in range(n_kills):
            daemon.start()
            time.sleep(rng.uniform(0, longest_wait_s))
            daemon.post("notes", text=f"before kill {number}")
            seen |= {event["id"]: event for event in daemon.get("events")["events"]}
            began_s = time.monotonic()
            session = daemon.get("status")["session"]
            time.sleep(rng.uniform(0, 0.1))
            daemon.process.kill()
            # Signal that came after the last look counts as lost too.
            reached_s.append(session["elapsed_s"] + time.monotonic() - began_s)
            daemon.kill()
        daemon.start()
    finally:
        daemon.stop()
    with closing(Storage(daemon.data_dir)) as storage:
        (only,) = storage.sessions.all()
        events = storage.events.of_session(only.id)
        recordings = storage.sessions.recordings(only.id)
    assert set(seen) <= {event.id for event in events}
    assert [event.seq for event in events] == list(range(1, len(events) + 1))
    assert {daemon.data_dir / r.path for r in recordings} == set(daemon.recordings())
    for recording in recordings:
        with pyedflib.EdfReader(str(daemon.data_dir / recording.path)) as reader:
            assert reader.getFileDuration() == recording.duration_s
    starts_s = [e.at_s for e in events if e.type in ("session_start", "session_resume")]
    assert len(starts_s) == n_kills + 1
    kept_s = {recording.start_s: recording.duration_s for recording in recordings}
    return [
        end_s - start_s - kept_s.get(start_s, 0)
        for start_s, end_s in zip(starts_s, reached_s, strict=False)
    ]
