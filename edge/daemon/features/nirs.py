"""fNIRS beside the EEG, and the LSL outlet. Their libraries load in other processes only."""

import time
from typing import Any

from edge.daemon.feature import Feature, Host
from edge.daemon.monitor import Step
from edge.mqtt import messages
from edge.nirs.link import Link
from edge.nirs.messages import Marker, Patient, Setup, Stop, Tick
from edge.nirs.routes import live_routes, review_routes
from edge.review.library import NIRS_FOLDER, Library
from edge.store.events import Event


class Nirs(Feature):
    def __init__(self, host: Host) -> None:
        self._monitor = monitor = host.monitor
        config, settings = monitor.config, monitor.config.nirs
        reserve_bytes = config.storage.reserve_mb * 1_000_000
        self._rows = 0
        self._shift_s = 0.0
        self._link: Link | None = None
        self.panels = ("nirs_panel.html",) if settings.is_live else ()
        library = Library(monitor.storage)
        self.blueprints = (
            live_routes(self._view),
            review_routes(library, host.jobs, settings, reserve_bytes),
        )
        if settings.is_live or settings.outlet:
            source, inputs = monitor.source, monitor.pipeline.montage.inputs
            setup = Setup(
                settings,
                folder=config.data_dir / NIRS_FOLDER,
                reserve_bytes=reserve_bytes,
                device=config.device_name,
                source=source.kind,
                is_headset=not source.sensors,
                info=monitor.info,
                inputs=tuple(item.name for item in inputs),
            )
            self._link = Link(setup)
            monitor.storage.events.listen(self._on_event)

    def follow(self, step: Step) -> None:
        if not self._link:
            return
        self._rows += len(step.block)
        patient, seconds = None, {}
        if watch := step.watch:
            self._shift_s = round(watch.elapsed_s - self._eeg_s, 6)
            patient = Patient(watch.session.id, watch.session.started, watch.zero_s, self._shift_s)
            seconds = {watch.zero_s + verdict.t: verdict.window[-1] for verdict in step.verdicts}
        block = step.block if self._monitor.config.nirs.outlet else None
        self._link.send(Tick(self._eeg_s, time.monotonic(), patient, seconds, block))

    def close(self) -> None:
        if self._link:
            self._link.close()

    @property
    def _eeg_s(self) -> float:
        return self._rows / self._monitor.info.rate_hz

    def _view(self) -> dict[str, Any]:
        return self._link.view if self._link else {"state": "off", "message": ""}

    def _on_event(self, event: Event) -> None:
        assert self._link
        config, watch = self._monitor.config, self._monitor.watch
        if config.nirs.outlet:
            eeg_s = self._eeg_s
            # Until a session's first block, the shift is still the last patient's.
            if watch and event.session == watch.session.id and watch.elapsed_s > watch.zero_s:
                eeg_s = eeg_s if event.at_s is None else event.at_s - self._shift_s
            text = messages.encode(messages.event(config.device_name, event)).decode()
            self._link.send(Marker(text, eeg_s))
        if event.type == "session_stop":
            self._link.send(Stop())


attach = Nirs
