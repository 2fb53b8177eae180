"""Recordings in and out. The readers and the writer load on first use."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from edge.files.stated import QuestionError, Stated

if TYPE_CHECKING:
    from edge.files.recording import Recording

__all__ = ["QuestionError", "Stated", "open_recording"]


def open_recording(
    path: Path | str,
    stated: Stated | None = None,
    *,
    scratch: Path | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> "Recording":
    """Any supported file, told apart by its content. `stated` is what the file does not say.

    A text file is parsed at once, into a nameless file in `scratch`.
    """
    from edge.files.edf import EdfFile
    from edge.files.edf_header import SIGNATURES, first_bytes

    path, stated = Path(path), stated or Stated()
    start = first_bytes(path, 256)
    recording: Recording
    if start.startswith(SIGNATURES) and not re.match(rb"[-+.\d\s]*\n", start):
        recording = EdfFile(path, stated)
    else:
        from edge.files.text import TextFile

        recording = TextFile(path, stated, scratch, progress)
    if stated.rate_hz and all(c.rate_hz != stated.rate_hz for c in recording.channels):
        recording.notices += (
            f"The file names its own rate, so {stated.rate_hz:g} Hz was not used.",
        )
    return recording
