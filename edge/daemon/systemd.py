"""Tells systemd that the daemon is ready, and alive. Elsewhere it does nothing."""

import contextlib
import os
import socket


def notify(message: str) -> None:
    if address := os.environ.get("NOTIFY_SOCKET"):
        with socket.socket(type=socket.SOCK_DGRAM, family=socket.AF_UNIX) as channel:
            channel.setblocking(False)
            with contextlib.suppress(OSError):
                channel.sendto(
                    message.encode(), "\0" + address[1:] if address[0] == "@" else address
                )
