"""The emulated chip, and what feeds its electrodes: a simulated patient or a file."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from edge.device.acquisition import Acquisition
    from edge.device.settings import BoardSettings
    from edge.sim.source import ElectrodeSource


def open_emulated(
    settings: "BoardSettings", source: "ElectrodeSource", speed: float = 1.0, seed: int = 0
) -> "Acquisition":
    """The real driver on emulated chips. `speed` is times real time, and may be infinite."""
    # Imported here, so that a source can be used without the driver.
    from edge.device.acquisition import Acquisition
    from edge.sim.chip_port import EmulatedPort

    return Acquisition(EmulatedPort(settings, source, speed, seed), settings)
