import pytest

from edge.device.boards import Wiring
from edge.device.settings import BoardSettings, PanelSettings
from edge.errors import EdgeError


def test_the_config_rewires_a_board():
    board = BoardSettings("generic", drdy_pin=0, second_spi="1.0", second_drdy_pin=5).board
    assert board.chips == (Wiring("0.0", 0), Wiring("1.0", 5))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"name": "pieg"}, "Choose from: pieeg"),
        ({"rate_hz": 256}, "250, 500"),
        ({"gain": 3}, "board.gain is 3"),
        ({"spi": "../0"}, "bus and device"),
        ({"spi_hz": 30_000_000}, "to 20000000"),
        ({"drdy_pin": 37}, "BCM number"),
        ({"reset_pin": 26}, "both BCM26"),
        ({"second_spi": "0.1"}, "needs both"),
        ({"second_spi": "0.0", "second_drdy_pin": 5}, "same chip select"),
        ({"second_spi": "0.0", "second_drdy_pin": 5, "second_cs_pin": 6}, "same chip select"),
    ],
)
def test_a_bad_board_section_is_refused(values, message):
    with pytest.raises(EdgeError, match=message):
        BoardSettings(**values)


def test_a_panel_pin_has_one_use():
    with pytest.raises(EdgeError, match="both BCM5"):
        PanelSettings(led_pin=5, buzzer_pin=5)
