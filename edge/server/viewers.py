"""Bounds the work that traces can cause. Status and alarms are never rationed."""

import threading
import time
from collections.abc import Callable

from edge.server import limits


class Viewers:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._lock = threading.Lock()
        self._seen_s: dict[str, float] = {}

    def admit(self, viewer: str) -> bool:
        """A viewer keeps its place while it keeps asking."""
        now_s = self._clock()
        with self._lock:
            if viewer not in self._seen_s:
                self._seen_s = {
                    other: seen_s
                    for other, seen_s in self._seen_s.items()
                    if now_s - seen_s < limits.STALL_S
                }
                if len(self._seen_s) >= limits.TRACE_VIEWERS:
                    return False
            self._seen_s[viewer] = now_s
            return True
