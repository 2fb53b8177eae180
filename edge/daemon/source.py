"""Where the signal comes from: the board, the simulated patient, or a file."""

from dataclasses import dataclass

from edge.config import Config, MonitorSettings
from edge.device import open_board
from edge.device.acquisition import Acquisition
from edge.errors import ConflictError
from edge.files.feed import Feed
from edge.pipeline.montage import HEADSET, SINGLE_CHANNEL, Montage
from edge.sim import open_emulated
from edge.sim.patient import SimulatedPatient
from edge.sim.replay import Replay


@dataclass(frozen=True)
class Source:
    kind: str  # board, simulator or replay
    acquisition: Acquisition
    replayed: Montage | None = None

    @classmethod
    def board(cls, config: Config, wait: bool) -> "Source":
        return cls("board", open_board(config.board, wait=wait))

    @classmethod
    def simulator(cls, config: Config, settings: MonitorSettings, speed: float) -> "Source":
        patient = SimulatedPatient(settings.profile == "neonate", settings.mains_hz)
        return cls("simulator", open_emulated(config.board, patient, speed))

    @classmethod
    def replay(cls, config: Config, feed: Feed, speed: float) -> "Source":
        return cls("replay", open_emulated(config.board, Replay(feed), speed), feed.montage)

    def montage(self, profile: str, single_channels: tuple[str, ...]) -> Montage:
        inputs = self.replayed.inputs if self.replayed else HEADSET
        if self.replayed and len(inputs) < len(HEADSET):
            if profile != SINGLE_CHANNEL:
                raise ConflictError(f"This replay has single channels. Choose {SINGLE_CHANNEL}.")
            return self.replayed
        inputs = inputs[: self.acquisition.info.n_channels]
        if profile == SINGLE_CHANNEL:
            return Montage.bipolar(inputs, single_channels)
        return Montage.bipolar(inputs)
