"""Reads EDF and BDF a few records at a time, so that memory does not grow with the file."""

import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import edfio
import numpy as np
from numpy.typing import NDArray

from edge.errors import EdgeError

CHUNK_BYTES = 1_000_000
LARGEST_RECORD_BYTES = 200_000_000
RECORD_COUNT_FIELD = slice(236, 244)
UV_PER_UNIT = {"uv": 1.0, "µv": 1.0, "μv": 1.0, "mv": 1e3, "v": 1e6, "nv": 1e-3}


@dataclass(frozen=True)
class Channel:
    name: str
    rate_hz: float
    unit: str
    limit: float = 0.0  # the largest magnitude that it can hold, in its unit; 0 if uncalibrated
    transducer: str = ""

    @property
    def uv_per_unit(self) -> float | None:
        return UV_PER_UNIT.get(self.unit.lower())


@dataclass(frozen=True)
class Annotation:
    onset_s: float
    duration_s: float | None
    text: str


@dataclass(frozen=True)
class Layout:
    """Where the records lie. edfio reads everything else, but only from whole files."""

    header: bytes
    record_bytes: int
    stated_records: int  # -1 while a recorder has not finished

    @classmethod
    def read(cls, path: Path) -> "Layout":
        try:
            if path.exists() and not path.is_file():
                raise EdgeError(f"{path} is not a file. Name an EDF or BDF file.")
            with path.open("rb") as file:
                header = file.read(256)
                if not header.startswith((b"0 ", b"\xffBIOSEMI")):
                    what = "is not an EDF or BDF file" if header else "is empty"
                    raise EdgeError(f"{path} {what}. Export the recording as EDF or BDF.")
                n_signals = int(header[252:256]) if len(header) == 256 else 1
                header += file.read(256 * max(n_signals, 0))
            if len(header) < 256 * (1 + n_signals):
                raise EdgeError(f"{path} is cut off inside its header. Copy the file again.")
            first = 256 + 216 * n_signals
            samples = [int(header[first + 8 * k :][:8]) for k in range(n_signals)]
            record_bytes = sum(samples) * (3 if header[0] == 0xFF else 2)
            if min(samples, default=0) < 1 or record_bytes > LARGEST_RECORD_BYTES:
                raise ValueError(f"a record of {record_bytes} bytes")
            return cls(header, record_bytes, int(header[RECORD_COUNT_FIELD]))
        except FileNotFoundError:
            raise EdgeError(f"{path} does not exist. Check the file's name.") from None
        except OSError as error:
            raise EdgeError(f"{path} cannot be read: {error.strerror}. Check the file.") from None
        except ValueError as error:
            raise _damaged(path, error) from None

    def header_for(self, n_records: int) -> bytes:
        header = bytearray(self.header)
        header[RECORD_COUNT_FIELD] = f"{n_records:<8}".encode()
        return bytes(header)


class EdfFile:
    def __init__(self, path: Path | str) -> None:
        self.path = Path(path)
        self._layout = layout = Layout.read(self.path)
        self.n_records = (self.path.stat().st_size - len(layout.header)) // layout.record_bytes
        if self.n_records < max(layout.stated_records, 1):
            raise EdgeError(
                f"{path} is cut off: it holds {self.n_records} of its "
                f"{max(layout.stated_records, 1)} data records. Copy the file again."
            )
        try:
            first = self._records(0, 1)
            self.record_s = first.data_record_duration
            if not first.signals or not 0 < self.record_s < math.inf:
                raise EdgeError(f"{path} holds no signals. Choose the file with the EEG.")
            self.channels = tuple(map(_channel, first.signals))
            self.recording_field = first.local_recording_identification
            if first.reserved[3:5] == "+D":
                self._refuse_pieces()
        except (ValueError, ArithmeticError) as error:
            raise _damaged(self.path, error) from None
        self.duration_s = round(self.n_records * self.record_s, 6)

    def chunks(self, channels: Sequence[int]) -> Iterator[list[NDArray[np.float64]]]:
        """The chosen channels from start to end, piece by piece, each in its own unit."""
        for _, records in self._pieces():
            signals = records.signals
            yield [signals[index].data for index in channels]

    def annotations(self) -> list[Annotation]:
        found = []
        for first, records in self._pieces():
            try:
                marks = records.annotations
            except (ValueError, IndexError) as error:
                raise _damaged(self.path, error) from None
            # edfio counts from the first record that it is shown.
            start_s = first * self.record_s
            found += [Annotation(round(start_s + a.onset, 6), a.duration, a.text) for a in marks]
        return sorted(found, key=lambda annotation: annotation.onset_s)

    def _pieces(self) -> Iterator[tuple[int, edfio.Edf | edfio.Bdf]]:
        step = max(1, CHUNK_BYTES // self._layout.record_bytes)
        for first in range(0, self.n_records, step):
            yield first, self._records(first, min(step, self.n_records - first))

    def _records(self, first: int, count: int) -> edfio.Edf | edfio.Bdf:
        layout = self._layout
        try:
            with self.path.open("rb") as file:
                file.seek(len(layout.header) + first * layout.record_bytes, os.SEEK_SET)
                data = file.read(count * layout.record_bytes)
        except OSError as error:
            raise EdgeError(f"{self.path} cannot be read: {error.strerror}.") from None
        if len(data) < count * layout.record_bytes:
            raise EdgeError(f"{self.path} shrank while it was read. Copy the file again.")
        read = edfio.read_bdf if layout.header[0] == 0xFF else edfio.read_edf
        return read(layout.header_for(count) + data, header_encoding="latin-1")

    def _refuse_pieces(self) -> None:
        """Many EDF+D files are in fact continuous; the others must not be joined in silence."""
        span_s = (
            self._records(self.n_records - 1, 1).startdatetime - self._records(0, 1).startdatetime
        ).total_seconds()
        if abs((span_s - (self.n_records - 1) * self.record_s + 43200) % 86400 - 43200) > 0.01:
            raise EdgeError(
                f"{self.path} is a discontinuous recording (EDF+D) with pauses in it. "
                "Export each piece as a continuous file."
            )


def _channel(signal: edfio.EdfSignal | edfio.BdfSignal) -> Channel:
    low, high = signal.physical_min, signal.physical_max
    calibrated = low != high and signal.digital_min != signal.digital_max
    return Channel(
        _text(signal.label),
        signal.sampling_frequency,
        _text(signal.physical_dimension),
        max(abs(low), abs(high)) if calibrated and math.isfinite(high - low) else 0.0,
        _text(signal.transducer_type),
    )


def _text(latin_1: str) -> str:
    """Headers should be ASCII, but µ is met in both UTF-8 and Latin-1."""
    try:
        text = latin_1.encode("latin-1").decode()
    except UnicodeDecodeError:
        text = latin_1
    return text.strip(" \0")


def _damaged(path: Path, error: Exception) -> EdgeError:
    return EdgeError(f"{path} is damaged ({str(error)[:80]}). Export the recording again.")
