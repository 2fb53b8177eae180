"""Gives freed memory back to the system."""

import ctypes
import gc

_TRIM = getattr(ctypes.CDLL(None), "malloc_trim", None)  # glibc only


def release() -> None:
    """glibc would keep for good the megabytes that start-up, a job or a hearing test once took."""
    gc.collect()
    if _TRIM:
        _TRIM(0)
