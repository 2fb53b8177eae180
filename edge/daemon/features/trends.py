"""Stores the monitored patient's trends as they are made, and shows them on the live page."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from edge.daemon.feature import Feature, Host
from edge.daemon.monitor import Step
from edge.daemon.watch import Watch
from edge.errors import EdgeError
from edge.review.library import Library
from edge.review.routes import live_trend_routes
from edge.store.events import Event
from edge.trends.store import FOLDER, TrendWriter

log = logging.getLogger(__name__)

RETRY_S = 10


class LiveTrends(Feature):
    panels = ("trends_panel.html",)

    def __init__(self, host: Host) -> None:
        self._monitor = monitor = host.monitor
        self._library = Library(monitor.storage)
        self._watch: Watch | None = None
        self._writer: TrendWriter | None = None
        self._failing = False
        self.blueprints = (live_trend_routes(self._library, self._shown_session),)
        monitor.storage.events.listen(self._on_event)

    def follow(self, step: Step) -> None:
        monitor, watch = self._monitor, step.watch
        for verdict in step.verdicts if watch else ():
            assert watch
            with self._disk():
                if watch is not self._watch or not (self._writer or verdict.t % RETRY_S):
                    self.close()
                    self._watch = watch
                    folder = self._library.folder(watch.session.id, FOLDER)
                    self._writer = TrendWriter(folder, monitor.pipeline.montage, watch.zero_s)
                if writer := self._writer:
                    writer.push(verdict)
                    if detector := monitor.detector:
                        writer.name_model(detector.name, monitor.preferences.current.sensitivity)
                    self._failing = False

    def close(self) -> None:
        writer, self._writer = self._writer, None
        if writer:
            with self._disk():
                writer.finish()

    def _shown_session(self) -> str | None:
        watch = self._monitor.last_watch
        return watch.session.id if watch else None

    def _on_event(self, event: Event) -> None:
        if event.type == "session_stop":
            self.close()

    @contextmanager
    def _disk(self) -> Iterator[None]:
        """What cannot be saved shows as a gap. The recorder raises the alarm for the disk."""
        try:
            yield
        except (OSError, EdgeError) as error:
            if not self._failing:
                log.warning("Trends are not being saved: %s", error)
            self._failing = True


attach = LiveTrends
