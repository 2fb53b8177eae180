"""The driver's `Port` on a Raspberry Pi: spidev, the GPIO character device and the C reader."""

import fcntl
import os
import time
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np
import smbus2
import spidev

from edge import _native
from edge.device import gpio
from edge.device.boards import BOARDS, Wiring
from edge.device.pins import claiming
from edge.device.port import FRAME, Frames, I2c, Spi
from edge.device.settings import BoardSettings
from edge.errors import EdgeError

RESET_PULSE_S = 0.001


class _SelectedByHand:
    """A chip whose chip select is on a plain GPIO pin."""

    def __init__(self, spi: Spi, cs_fd: int) -> None:
        self._spi = spi
        self._cs_fd = cs_fd

    @property
    def mode(self) -> int:
        return self._spi.mode

    @mode.setter
    def mode(self, mode: int) -> None:
        self._spi.mode = mode

    def xfer2(self, values: list[int], speed_hz: int, delay_us: int) -> list[int]:
        gpio.set_level(self._cs_fd, high=False)
        try:
            return self._spi.xfer2(values, speed_hz, delay_us)
        finally:
            gpio.set_level(self._cs_fd, high=True)


class LinuxPort:
    ended = False

    def __init__(self, settings: BoardSettings) -> None:
        if settings.name is None:
            raise EdgeError(
                f"No board is chosen. Give --board or board.name, from: {', '.join(BOARDS)}."
            )
        self._settings = settings
        self._spi: list[Spi] = []
        self._descriptors: list[tuple[int, int, int]] = []
        self._reset: Any = None
        self._reader: _native.Reader | None = None
        self._realtime: bool | None = None
        self._i2c: smbus2.SMBus | None = None  # apart, as another thread may be using it
        self._opened = ExitStack()

    def spi(self) -> list[Spi]:
        if self._spi:
            return self._spi
        settings = self._settings
        try:
            names = sorted({wiring.spi for wiring in settings.board.chips})
            devices = {name: self._open_spi(name) for name in names}
            for wiring in settings.board.chips:
                self._wire(wiring, devices[wiring.spi])
            self._reset = self._open_output("board.reset_pin", settings.reset_pin, high=True)
            # START must be low for the START and STOP commands to work.
            self._open_output("board.start_pin", settings.start_pin, high=False)
        except BaseException:
            self._close_chips()
            raise
        return self._spi

    def i2c(self) -> I2c:
        if self._i2c is None:
            path = f"/dev/i2c-{self._settings.motion_bus}"
            try:
                self._i2c = smbus2.SMBus(path)
            except PermissionError as error:
                raise gpio.no_permission(path, "i2c") from error
            except FileNotFoundError as error:
                raise EdgeError(
                    f"{path} does not exist. Switch I2C on (`sudo raspi-config nonint do_i2c 0`)."
                ) from error
        return self._i2c

    def now_s(self) -> float:
        return time.monotonic()

    def sleep(self, duration_s: float) -> None:
        time.sleep(duration_s)

    def pulse_reset(self) -> None:
        if self._reset is not None:
            for level in (False, True):
                self._reset.value = level
                time.sleep(RESET_PULSE_S)

    def start_reading(self, rate_hz: int, frame_bytes: Sequence[int], spi_hz: int) -> None:
        self.stop_reading()
        chips = [(*fds, size) for fds, size in zip(self._descriptors, frame_bytes, strict=True)]
        try:
            self._reader = _native.reader(rate_hz, spi_hz, *chips)
        except OSError as error:
            raise _reader_failed(error) from error
        self._realtime = self._reader.is_realtime()

    def frames(self, wait_s: float) -> Frames:
        time.sleep(wait_s)
        try:
            return np.frombuffer(self._reader.drain() if self._reader else b"", FRAME)
        except OSError as error:
            raise _reader_failed(error) from error

    def stop_reading(self) -> None:
        if self._reader is not None:
            self._reader.stop()
            self._reader = None

    def health(self) -> dict[str, Any]:
        return {"simulated": False, "realtime_priority": self._realtime}

    def close(self) -> None:
        self._close_chips()
        if self._i2c is not None:
            self._i2c.close()

    def _close_chips(self) -> None:
        self.stop_reading()
        self._opened.close()
        self._spi, self._descriptors, self._reset = [], [], None

    def _open_spi(self, name: str) -> Any:
        path, device = f"/dev/spidev{name}", spidev.SpiDev()
        self._opened.callback(device.close)
        try:
            device.open(*map(int, name.split(".")))
            # spidev lets any number of programs in, and they would garble each other's frames.
            fcntl.flock(device.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except FileNotFoundError as error:
            raise EdgeError(
                f"{path} does not exist. On a Raspberry Pi, switch SPI on "
                "(`sudo raspi-config nonint do_spi 0`); elsewhere, use --simulate."
            ) from error
        except PermissionError as error:
            raise gpio.no_permission(path, "spi") from error
        except BlockingIOError as error:
            raise EdgeError(
                f"{path} is busy: another eeg-edge is using the board. Use its technician's page, "
                "or stop it (`sudo systemctl stop eeg-edge`)."
            ) from error
        except OSError as error:
            raise EdgeError(f"Cannot open {path}: {error.strerror}. Restart the Pi.") from error
        return device

    def _wire(self, wiring: Wiring, device: Any) -> None:
        drdy_fd, cs_fd = gpio.request_edges(wiring.drdy_pin), -1
        self._opened.callback(os.close, drdy_fd)
        if wiring.cs_pin is not None:
            cs_fd = gpio.request_output(wiring.cs_pin)
            self._opened.callback(os.close, cs_fd)
        self._spi.append(device if cs_fd < 0 else _SelectedByHand(device, cs_fd))
        self._descriptors.append((device.fileno(), drdy_fd, cs_fd))

    def _open_output(self, key: str, pin: int | None, high: bool) -> Any:
        if pin is None:
            return None
        from gpiozero import DigitalOutputDevice

        with claiming(key, pin):
            return self._opened.enter_context(DigitalOutputDevice(pin, initial_value=high))


def _reader_failed(error: OSError) -> EdgeError:
    return EdgeError(f"Reading the board failed: {error.strerror}. If it recurs, restart the Pi.")
