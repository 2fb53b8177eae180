#!/usr/bin/python3
"""Stands in for systemctl in offline.sh's chroot, with none of the unit's restrictions.

`restart eeg-edge.service` runs the unit's command as its user, and succeeds once that has reported
ready and fed the watchdog.
"""

import os
import re
import select
import shlex
import socket
import subprocess
import sys
import time
from pathlib import Path

PID_FILE = Path("/run/eeg-edge.pid")


def main_pid():
    pid = PID_FILE.read_text() if PID_FILE.exists() else "0"
    return int(pid) if Path(f"/proc/{pid}/cwd").exists() else 0


def restart():
    while pid := main_pid():
        os.kill(pid, 15)
        time.sleep(1)
    text = Path("/etc/systemd/system/eeg-edge.service").read_text()
    unit = dict(re.findall(r"^(\w+)=(.*)", text, re.MULTILINE))
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
        channel.bind("\0notify")
        daemon = subprocess.Popen(
            shlex.split(unit["ExecStart"]),
            user=unit["User"],
            group=unit["User"],
            extra_groups=unit["SupplementaryGroups"].split(),
            env={"NOTIFY_SOCKET": "@notify"},
            stdin=subprocess.DEVNULL,
        )
        PID_FILE.write_text(str(daemon.pid))
        awaited = {b"READY=1", b"WATCHDOG=1"}
        deadline = time.monotonic() + int(unit["TimeoutStartSec"])
        while awaited:
            if daemon.poll() is not None or time.monotonic() > deadline:
                sys.exit(f"The daemon never sent {awaited}.")
            if select.select([channel], [], [], 1)[0]:
                awaited.discard(channel.recv(100))


if sys.argv[1:] == ["restart", "eeg-edge.service"]:
    restart()
elif "MainPID" in sys.argv:
    print(main_pid())
