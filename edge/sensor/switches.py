"""The analog switches that swap a sensor's recording and bias pairs, each on one GPIO pin."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

from edge.device.pins import claiming


class Switches:
    def __init__(self, pins: Sequence[int], pin_factory: Any = None) -> None:
        from gpiozero import OutputDevice

        self._outputs = []
        with ExitStack() as stack:
            for pin in pins:
                with claiming("sensor.pins", pin):
                    output = OutputDevice(pin, pin_factory=pin_factory)
                self._outputs.append(stack.enter_context(output))
            self._opened = stack.pop_all()

    @classmethod
    def emulated(cls, pins: Sequence[int]) -> "Switches":
        """The same code, on pins that exist only in memory."""
        from gpiozero.pins.mock import MockFactory, MockPin

        return cls(pins, MockFactory(pin_class=MockPin))

    def pairs(self) -> list[int]:
        """For each sensor 0 or 1, meaning pair A or B, as read back from its pin."""
        return [int(output.value) for output in self._outputs]

    def swap(self, sensor: int) -> None:
        self._outputs[sensor].toggle()

    def close(self) -> None:
        self._opened.close()
