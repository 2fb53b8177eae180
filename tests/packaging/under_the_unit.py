"""Run by in_the_vm.sh in place of the daemon: what the unit must allow, and must not."""

import ctypes
import errno
import os
import time
from pathlib import Path


def error_of_opening(path):
    try:
        os.close(os.open(path, os.O_RDWR | os.O_CREAT))
    except OSError as error:
        return error.errno
    return None


for driver in "spi", "gpiochip", "i2c":
    assert error_of_opening(f"/dev/check-{driver}") in (errno.ENXIO, errno.ENODEV), driver
assert error_of_opening("/dev/check-misc") == errno.EPERM
assert error_of_opening("/opt/eeg-edge/new") == errno.EROFS
Path("pipe-for-lgpio").touch()
os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(45))
ring = ctypes.create_string_buffer(6 << 20)
assert ctypes.CDLL(None).mlock(ring, len(ring)) == 0
time.clock_settime(time.CLOCK_REALTIME, time.time())
