"""Which of a file's channels are EEG."""

import re
from collections import Counter
from collections.abc import Sequence

from edge.files.labels import is_trigger
from edge.files.naming import lacking_unit
from edge.files.recording import Channel, check_voltage
from edge.files.wiring import NOT_WIRED, REFERRED_TO
from edge.scalp.sites import ends_of

RATES_HZ = (64, 20_000)
MOST_CHANNELS = 128
OTHER_SIGNAL = re.compile(r"E[CKMO]G|RESP|ACCEL|PHOT|SP?A?O2|PULSE|PLETH|TEMP|FLOW|[LR]OC\b", re.I)
NO_EEG = f"The file has no EEG channel in volts at {RATES_HZ[0]} to {RATES_HZ[1]} Hz."


def eeg_channels(channels: Sequence[Channel]) -> list[int]:
    """Those named after an electrode; failing that, voltages named after nothing else. One rate."""
    for channel in lacking_unit(channels):
        check_voltage(channel)
    usable = [
        k
        for k, c in enumerate(channels)
        if c.uv_per_unit and RATES_HZ[0] <= c.rate_hz <= RATES_HZ[1] and c.transducer != NOT_WIRED
        if not (is_trigger(c.name) or OTHER_SIGNAL.search(c.name))
    ]
    placed = [k for k in usable if ends_of(channels[k].name)]
    # A dense cap numbers its electrodes A1, A2, …, and only a few of those look like places.
    chosen = placed if 3 * len(placed) >= len(usable) else usable
    rates = Counter(channels[k].rate_hz for k in chosen)
    return [k for k in chosen if channels[k].rate_hz == rates.most_common(1)[0][0]][:MOST_CHANNELS]


def reference_of(channel: Channel) -> str | None:
    """Our own recordings state it."""
    stated = channel.transducer.startswith(REFERRED_TO)
    return channel.transducer.removeprefix(REFERRED_TO) if stated else None
