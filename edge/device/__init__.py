"""The ADS1299, its boards and what is wired around it."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from edge.device.acquisition import Acquisition
    from edge.device.settings import BoardSettings


def open_board(settings: "BoardSettings", wait: bool = False) -> "Acquisition":
    """Start the real board, or raise an `EdgeError` that says what is wrong with it.

    With `wait`, that becomes the `fault` of a stream of lost rows, until the board works.
    """
    # Imported here, so that reading the config file does not load the driver.
    from edge.device.acquisition import Acquisition
    from edge.device.linux import LinuxPort

    return Acquisition(LinuxPort(settings), settings, wait)
