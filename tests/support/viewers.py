"""Viewers of a daemon on loopback: some that poll as the page does, and some that stall."""

import http.client
import json
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

LIVE = "/api/v1/live?low_hz=0.5&high_hz=70&notch=1"
WHOLE = f"GET {LIVE} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode()
# Says nothing; stops in mid-request; asks for more than the socket holds and never reads.
STALLS = (b"", WHOLE[:20], WHOLE * 20)


def _watch(port, number, leave, seen):
    after = ""
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:

        def get(path):
            connection.request("GET", path)
            return json.load(connection.getresponse())

        for beat in range(10**9):
            began_s = time.monotonic()
            answer = get(f"{LIVE}&viewer={number}{after}")
            traces, seen[number] = answer["traces"], answer["status"]
            after = f"&after={traces['start'] + len(traces['uv'][0])}"
            if beat % 9 == 0 and (session := answer["status"]["session"]):
                get(f"/api/v1/trend?after_s={max(0, int(session['elapsed_s']) - 3)}")
            if leave.wait(max(0, began_s + 0.333 - time.monotonic())):
                return


def _stall(port, number, leave):
    while not leave.is_set():
        with socket.socket() as peer:
            peer.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
            peer.connect(("127.0.0.1", port))
            peer.sendall(STALLS[number % len(STALLS)])
            leave.wait(7)  # by then the server has hung up


@contextmanager
def viewers(port, watching, stalled=0):
    """Gives the latest status that each watching viewer has, by its number."""
    leave, seen = threading.Event(), {}
    with ThreadPoolExecutor(max(1, watching + stalled)) as pool:
        jobs = [pool.submit(_stall, port, number, leave) for number in range(stalled)]
        jobs += [pool.submit(_watch, port, number, leave, seen) for number in range(watching)]
        try:
            yield seen
        finally:
            leave.set()
            for job in jobs:
                job.result()
