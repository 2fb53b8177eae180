"""The recent log, kept in memory for the technician. Never log anything about a patient."""

import logging
from collections import deque


class RecentLog(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._lines: deque[str] = deque(maxlen=1000)

    def emit(self, record: logging.LogRecord) -> None:
        self._lines.append(self.format(record))

    def lines(self) -> list[str]:
        return list(self._lines.copy())


def set_up_logging() -> RecentLog:
    recent = RecentLog()
    logging.basicConfig(
        level=logging.INFO,
        format="%(asctime)s %(levelname)s %(message)s",
        datefmt="%Y-%m-%d %H:%M:%S",
        handlers=[logging.StreamHandler(), recent],
    )
    return recent
