"""A TCP relay on loopback that stands for a poor link: it counts, slows and swallows bytes."""

import contextlib
import socket
import threading
import time


class Relay:
    def __init__(self, to_port):
        self.n_bytes = 0  # both ways
        self.up_bytes_per_s = None
        self.swallow_up = False
        self.swallow_down = False
        self._to_port = to_port
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._sockets = []
        self._lock = threading.Lock()

    def cut(self):
        """Breaks the present connections; new ones are accepted."""
        with self._lock:
            sockets, self._sockets = self._sockets, []
        for each in sockets:
            with each, contextlib.suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                far = socket.socket()
                with self._lock:
                    self._sockets += [near, far]
                far.connect_ex(("127.0.0.1", self._to_port))
                for ends in ((near, far, True), (far, near, False)):
                    threading.Thread(target=self._copy, args=ends, daemon=True).start()

    def _copy(self, source, target, up):
        with contextlib.suppress(OSError):
            target.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(1400):
                with self._lock:
                    self.n_bytes += len(data)
                if up and self.up_bytes_per_s:
                    time.sleep(len(data) / self.up_bytes_per_s)
                if not (self.swallow_up if up else self.swallow_down):
                    target.sendall(data)
        with contextlib.suppress(OSError):
            target.shutdown(socket.SHUT_RDWR)

    def __enter__(self):
        self._thread = threading.Thread(target=self._accept, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._thread.join()
        self._listener.close()
        self.cut()
