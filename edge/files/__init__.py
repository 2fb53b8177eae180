"""Recordings in and out. The readers and the writer load on first use."""

from pathlib import Path
from typing import TYPE_CHECKING

from edge.files.stated import QuestionError, Stated

if TYPE_CHECKING:
    from edge.files.recording import Recording

__all__ = ["QuestionError", "Stated", "open_recording"]


def open_recording(path: Path | str, stated: Stated | None = None) -> "Recording":
    """Any supported file, told apart by its content. `stated` is what the file does not say."""
    from edge.files.edf import EdfFile

    return EdfFile(path, stated)
