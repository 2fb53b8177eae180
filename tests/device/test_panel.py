import threading
import time

import pytest
from gpiozero import LED, Device
from gpiozero.pins.mock import MockFactory, MockPin

from edge.device import panel as panel_module
from edge.device.panel import Panel
from edge.device.settings import PanelSettings
from edge.errors import EdgeError


@pytest.fixture
def pins(monkeypatch):
    factory = MockFactory()
    monkeypatch.setattr(Device, "pin_factory", factory)
    yield factory
    factory.reset()


@pytest.fixture
def fitted(pins):
    silence, low_battery = threading.Event(), threading.Event()
    panel = Panel(PanelSettings(5, 6, 23, 24), silence.set, low_battery.set)
    yield panel, silence, low_battery
    panel.close()


def test_without_pins_gpio_is_left_alone(monkeypatch):
    monkeypatch.setattr(Device, "pin_factory", None)
    panel = Panel(PanelSettings(), print, print)
    panel.show("alarm")
    panel.sound("clinical")
    panel.close()
    assert Device.pin_factory is None


def test_an_alarm_flashes_and_beeps_until_it_ends(pins, fitted):
    panel, led, buzzer = fitted[0], pins.pin(5), pins.pin(6)
    while len(led.states) < 5 or len(buzzer.states) < 4:
        panel.show("alarm")
        panel.sound("clinical")
        time.sleep(0.01)
    assert buzzer.states[2].timestamp >= 0.24  # repeating the call did not cut the beep short
    panel.show("ready")
    panel.sound(None)
    assert (led.state, buzzer.state) == (True, False)


def test_closing_silences_the_buzzer(pins, fitted):
    fitted[0].sound("technical")
    fitted[0].close()
    fitted[0].sound("clinical")
    assert not pins.pin(6).state


def test_the_button_asks_for_silence(pins, fitted):
    assert not fitted[1].is_set()
    pins.pin(23).drive_low()
    assert fitted[1].wait(10)


def test_only_a_battery_that_stays_low_counts(pins, fitted, monkeypatch):
    monkeypatch.setattr(panel_module, "LOW_BATTERY_HOLD_S", 0.5)
    pins.pin(24).drive_low()
    pins.pin(24).drive_high()
    assert not fitted[2].wait(0.7)
    pins.pin(24).drive_low()
    assert fitted[2].wait(10)


def test_a_battery_that_is_low_from_the_start_counts(pins, monkeypatch):
    class HeldLow(MockPin):
        def _get_state(self):
            return False

    monkeypatch.setattr(panel_module, "LOW_BATTERY_HOLD_S", 0)
    pins.pin_class, low_battery = HeldLow, threading.Event()
    panel = Panel(PanelSettings(low_battery_pin=24), print, low_battery.set)
    assert low_battery.wait(10)
    panel.close()


def test_a_pin_in_use_is_named_and_nothing_stays_claimed(pins):
    with LED(6), pytest.raises(EdgeError, match=r"BCM6 \(panel.buzzer_pin\)"):
        Panel(PanelSettings(5, 6), print, print)
    Panel(PanelSettings(5, 6), print, print).close()
