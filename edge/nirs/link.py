"""The daemon's end of the fNIRS process. Nothing that the main loop calls here can wait."""

import json
import logging
import pickle
import queue
import select
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import IO, Any

from edge.nirs.messages import Message, Setup

log = logging.getLogger(__name__)

MOST_WAITING = 2000
STALE_S, HUNG_S, RESTART_S, CLOSING_S = 15, 60, 3, 8
STARTING = {"state": "searching", "message": "fNIRS is starting."}
STOPPED = {"state": "fault", "message": "fNIRS has stopped, and is being started again."}


class Link:
    """LSL is native code that talks to the network, so it gets a process that may die alone."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._waiting: queue.Queue[Message] = queue.Queue(MOST_WAITING)
        self._closing = threading.Event()
        self._latest: tuple[float, dict[str, Any]] = (time.monotonic() + HUNG_S, STARTING)
        self._process: subprocess.Popen[bytes] | None = None
        self._supervisor = threading.Thread(target=self._supervise, name="nirs", daemon=True)
        self._supervisor.start()

    def send(self, message: Message) -> None:
        with suppress(queue.Full):
            self._waiting.put_nowait(message)

    @property
    def view(self) -> dict[str, Any]:
        received_s, view = self._latest
        return view if time.monotonic() - received_s < STALE_S else STOPPED

    def close(self) -> None:
        """The process seals its recording when its input ends."""
        self._closing.set()
        self._supervisor.join(CLOSING_S)
        if self._process:
            self._process.kill()
        self._supervisor.join(CLOSING_S)

    def _supervise(self) -> None:
        while not self._closing.is_set():
            try:
                self._run_once()
            except (OSError, ValueError) as error:
                log.warning("The fNIRS process failed: %s", error)
            if not self._closing.is_set():
                self._show(STOPPED)
            self._closing.wait(RESTART_S)

    def _run_once(self) -> None:
        # Its own session, so that Ctrl-C reaches the daemon alone.
        self._process = process = subprocess.Popen(
            [sys.executable, "-P", "-m", "edge.nirs.live"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        assert process.stdin and process.stdout
        feeder = threading.Thread(target=self._feed, args=(process, process.stdin), daemon=True)
        feeder.start()
        try:
            while select.select([process.stdout], [], [], HUNG_S)[0]:
                if not (line := process.stdout.readline()):
                    break
                self._show(json.loads(line))
        finally:
            process.kill()
            process.wait()
            process.stdout.close()
            feeder.join()

    def _feed(self, process: "subprocess.Popen[bytes]", pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            pickle.dump(self._setup, pipe)
            while process.poll() is None and not (self._closing.is_set() and self._waiting.empty()):
                pipe.flush()
                with suppress(queue.Empty):
                    pickle.dump(self._waiting.get(timeout=0.2), pipe)

    def _show(self, view: dict[str, Any]) -> None:
        faults = ["saving_fault", "outlet_fault", "opinion_fault"]
        for key in faults + ["message"] * (view["state"] in ("lost", "fault")):
            if view.get(key) and view[key] != self._latest[1].get(key):
                log.warning("%s", view[key])
        self._latest = time.monotonic(), view
