"""Topic names and the limits that both ends of the link agree on."""

import re

from edge.errors import EdgeError

ROOT = "eeg-edge"
VERSION = 1
TREND_PERIOD_S = 10
MAX_MESSAGE_BYTES = 20_000
MAX_COMMAND_BYTES = 512
MAX_STATUS_ALARMS = 12
MAX_TEXT_CHARS = 300

DEVICE_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}")


def check_device_name(name: str) -> None:
    if not DEVICE_NAME.fullmatch(name):
        raise EdgeError(
            f"The device name {name!r} cannot be part of an MQTT topic. Use up to 64 letters, "
            "digits, dots, dashes and underscores, beginning with a letter or digit."
        )


def topic(device: str, kind: str) -> str:
    return f"{ROOT}/{device}/{kind}"
