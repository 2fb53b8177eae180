"""Remote acknowledgement.

Neither end's wall clock can be trusted to tell a fresh command from a stale one. So each trend
message carries a random token, and a command counts only if it quotes one from the last minute.
"""

import json
import logging
import secrets
import time
from collections import deque
from collections.abc import Callable

from edge.errors import EdgeError
from edge.mqtt.topics import MAX_COMMAND_BYTES, VERSION

logger = logging.getLogger(__name__)

TOKEN_LIFE_S = 60.0
MAX_NAME_CHARS = 64


def acknowledgement(alarm_id: str, by: str, token: str) -> dict[str, object]:
    by = by[:MAX_NAME_CHARS]
    return {"v": VERSION, "type": "acknowledge", "alarm": alarm_id, "by": by, "token": token}


class Commands:
    def __init__(
        self, acknowledge: Callable[[str, str], None], now_s: Callable[[], float] = time.monotonic
    ) -> None:
        self._acknowledge = acknowledge
        self._now_s = now_s
        self._tokens: deque[tuple[str, float]] = deque(maxlen=1000)
        self._logged_s = float("-inf")

    def new_token(self) -> str:
        self._tokens.append((secrets.token_urlsafe(6), self._now_s()))
        return self._tokens[-1][0]

    def receive(self, payload: bytes, retained: bool) -> None:
        try:
            self._acknowledge(*self._checked(payload, retained))
        except EdgeError as error:
            # A flood of bad commands must not fill the disk.
            if self._now_s() - self._logged_s >= 10:
                self._logged_s = self._now_s()
                logger.warning("Ignored an MQTT command: %.200r", str(error))

    def _checked(self, payload: bytes, retained: bool) -> tuple[str, str]:
        if retained:
            raise EdgeError("It is retained. Publish it without the retain flag.")
        if len(payload) > MAX_COMMAND_BYTES:
            raise EdgeError(f"It is over {MAX_COMMAND_BYTES} bytes. Shorten it.")
        try:
            command = json.loads(payload)
            alarm_id, by, token = fields = [command[key] for key in ("alarm", "by", "token")]
            well_formed = (
                all(isinstance(f, str) and f.strip() and f.isprintable() for f in fields)
                and command["v"] is not True
                and command == acknowledgement(alarm_id, by, token)
            )
        except (ValueError, KeyError, TypeError, RecursionError):
            well_formed = False
        if not well_formed:
            raise EdgeError("It is malformed. See command.schema.json.")
        oldest_s = self._now_s() - TOKEN_LIFE_S
        if not any(token == known and made_s >= oldest_s for known, made_s in self._tokens):
            raise EdgeError("It is stale. Quote the token of the newest trend message.")
        return alarm_id, f"{by} (remote)"
