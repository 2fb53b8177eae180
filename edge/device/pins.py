"""The slow pins, through gpiozero."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from edge.errors import EdgeError


@contextmanager
def claiming(key: str, pin: int) -> Iterator[None]:
    """Turn a failure to open a gpiozero device into one line."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # gpiozero warns about each back end that it tries
            yield
    except Exception as error:  # each back end has its own exception types
        raise EdgeError(
            f"Cannot use BCM{pin} ({key}): {str(error).rstrip('!.')}. Check that the pin is free, "
            "that lgpio is installed and that this user is in the group gpio."
        ) from error
