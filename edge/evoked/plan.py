"""The order of a run's stimuli, and the log of those that have been presented."""

import threading
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edge.errors import ConflictError
from edge.evoked.protocols import FREQUENT, OPENING, RARE, STANDARD, Protocol

FIRST_STANDARDS = 5
STANDARDS_BETWEEN = 2
OPENING_SHARE, RARE_SHARE = 1 / 6, 1 / 5
BETWEEN_BLOCKS_S = 3.0


@dataclass(frozen=True)
class Played:
    code: int
    block: int
    stream_s: float  # by the sound card's clock: exact from one to the next
    due_s: float  # by the amplifier's clock: roughly when its sync pulse should come
    after_pause: bool


class Plan:
    """Shared by whoever presents the stimuli and whoever steers the test.

    Only the local-global test has blocks; any other protocol is one block of type 0.
    """

    def __init__(
        self, protocol: Protocol, seed: int, blocks: Sequence[int] = (), pause_between: bool = False
    ) -> None:
        self.protocol = protocol
        self.blocks = list(blocks) or [0]
        self.log: list[Played] = []
        self.rare: list[int] = []  # how many in each block so far
        self.paused = False  # by a person, or between blocks
        self.waiting = False  # for the signal to be usable again
        self._pause_between = pause_between
        self._random = np.random.default_rng(seed)
        self._lock = threading.Lock()
        self._coming: deque[int] = deque()
        self._interrupted = False

    @property
    def total(self) -> int:
        return len(self.blocks) * self.protocol.trials

    @property
    def finished(self) -> bool:
        return len(self.log) >= self.total

    @property
    def block(self) -> int:
        return min(len(self.log) // self.protocol.trials, len(self.blocks) - 1)

    def arrange(self, blocks: Sequence[int], most: int) -> None:
        """Replace the blocks that have not begun."""
        with self._lock:
            begun = self.blocks[: len(self.rare)]
            if self.finished or not 1 <= len(begun) + len(blocks) <= most:
                raise ConflictError(
                    f"A test has 1 to {most} blocks, and {len(begun)} have begun. "
                    "Change the list, or start another test."
                )
            self.blocks = [*begun, *blocks]

    def codes(self) -> list[int]:
        """Those of the present block, played or not."""
        with self._lock:
            self._begin_block()
            return [played.code for played in self.log] + list(self._coming)

    def take(self, stream_s: float, due_s: float) -> tuple[int, float] | None:
        """Log the next stimulus. Gives its code and the seconds to the one after, or None."""
        with self._lock:
            if self.paused or self.waiting or self.finished:
                self._interrupted = bool(self._coming and self.log)
                return None
            self._begin_block()
            protocol, code = self.protocol, self._coming.popleft()
            self.log.append(Played(code, len(self.rare) - 1, stream_s, due_s, self._interrupted))
            self.rare[-1] += protocol.kind != "abr" and code % 10 == RARE
            self._interrupted = False
            jitter_ms = self._random.uniform(-protocol.jitter_ms, protocol.jitter_ms)
            interval_s = (protocol.interval_ms + jitter_ms) / 1000
            if not self._coming and not self.finished:
                self.paused = self._pause_between
                interval_s += BETWEEN_BLOCKS_S
            return code, interval_s

    def _begin_block(self) -> None:
        if not self._coming and not self.finished:
            self._coming.extend(
                draw_codes(self.protocol, self.blocks[len(self.rare)], self._random)
            )
            self.rare.append(0)


def draw_codes(protocol: Protocol, block_type: int, random: np.random.Generator) -> list[int]:
    n = protocol.trials
    if protocol.kind == "abr":
        return [1 + k % 2 for k in range(n)]
    if protocol.kind == "oddball":
        odd = [code for code, share in protocol.shares.items() for _ in range(round(share * n))]
        return [STANDARD] * FIRST_STANDARDS + _scattered(odd, STANDARD, n - FIRST_STANDARDS, random)
    n_opening = round(OPENING_SHARE * n)
    rare = [RARE] * round(RARE_SHARE * (n - n_opening))
    roles = [OPENING] * n_opening + _scattered(rare, FREQUENT, n - n_opening, random)
    return [10 * block_type + role for role in roles]


def _scattered(odd: list[int], usual: int, n: int, random: np.random.Generator) -> list[int]:
    """At random, but each odd one after at least two usual ones, so that it is a surprise."""
    places = np.sort(random.choice(n - STANDARDS_BETWEEN * len(odd), len(odd), replace=False))
    codes = np.full(n, usual)
    codes[places + STANDARDS_BETWEEN * np.arange(1, len(odd) + 1)] = random.permutation(odd)
    return [int(code) for code in codes]
