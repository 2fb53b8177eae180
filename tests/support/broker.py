"""A private Mosquitto on loopback, and a subscriber that remembers what it heard.

with Broker(tmp_path) as broker, Subscriber(broker.port) as heard:
    ...  # run the appliance with --mqtt broker.address
    alarm = heard.wait_for("event", type="seizure_start")
"""

import getpass
import json
import os
import shutil
import socket
import subprocess
import threading
import time
from dataclasses import dataclass
from pathlib import Path

import paho.mqtt.client as paho


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def accepts(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_until(condition, timeout_s=20.0):
    """Returns the condition's first true value."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still false after {timeout_s} s: {condition}"
        time.sleep(0.01)
    return value


class Broker:
    """`config` replaces the open listener; it must listen on `port` of 127.0.0.1."""

    def __init__(self, folder, config=None, port=None):
        self.port = port or free_port()
        self.address = f"127.0.0.1:{self.port}"
        self.folder = Path(folder) / f"mosquitto-{self.port}"
        self.folder.mkdir(parents=True, exist_ok=True)
        config = config or (
            f"listener {self.port} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\n"
            f"persistence true\npersistence_location {self.folder}/\nmax_queued_messages 100000\n"
        )
        # Started by root, Mosquitto would become another user, who cannot read the folder.
        (self.folder / "mosquitto.conf").write_text(f"user {getpass.getuser()}\n{config}")
        self.process = None

    def start(self):
        program = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin")
        assert program, "Mosquitto is missing: apt install mosquitto"
        with (self.folder / "log").open("ab") as log:
            command = [program, "-c", self.folder / "mosquitto.conf"]
            self.process = subprocess.Popen(command, stdout=log, stderr=log)
        wait_until(self._listens)
        return self

    def _listens(self):
        assert self.process.poll() is None, (self.folder / "log").read_text()
        return accepts(self.port)

    def stop(self, kill=False):
        """A clean stop saves retained messages and sessions; a kill does not."""
        if self.process:
            self.process.kill() if kill else self.process.terminate()
            self.process.wait(10)
            self.process = None

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop(kill=True)


@dataclass
class Message:
    topic: str
    payload: bytes
    retained: bool
    qos: int
    monotonic_s: float
    unix_s: float

    @property
    def kind(self):
        return self.topic.rpartition("/")[2]

    @property
    def json(self):
        return json.loads(self.payload)


class Subscriber:
    """Its session lasts, so it misses nothing across a clean restart of the broker.

    `prepare` is given the paho client before it connects, to set TLS or a password.
    """

    def __init__(self, port, topic="eeg-edge/#", prepare=None):
        self.messages = []
        subscribed = threading.Event()
        self.client = paho.Client(
            paho.CallbackAPIVersion.VERSION2, f"test-{os.urandom(6).hex()}", clean_session=False
        )
        self.client.on_connect = lambda client, *_: client.subscribe(topic, qos=1)
        self.client.on_subscribe = lambda *_: subscribed.set()
        self.client.on_message = lambda _client, _data, got: self.messages.append(
            Message(got.topic, got.payload, got.retain, got.qos, time.monotonic(), time.time())
        )
        self.client.reconnect_delay_set(0.1, 0.2)
        if prepare:
            prepare(self.client)
        self.client.connect("127.0.0.1", port)
        self.client.loop_start()
        if not subscribed.wait(20):
            self.close()
            raise AssertionError("the broker did not confirm the subscription")

    def of(self, kind, **fields):
        """The JSON of every message so far on a topic ending in `kind` that has these fields."""
        bodies = [message.json for message in list(self.messages) if message.kind == kind]
        return [body for body in bodies if all(body.get(k) == v for k, v in fields.items())]

    def wait_for(self, kind, timeout_s=20.0, **fields):
        return wait_until(lambda: self.of(kind, **fields), timeout_s)[0]

    def publish(self, topic, body, retain=False):
        payload = body if isinstance(body, bytes) else json.dumps(body)
        self.client.publish(topic, payload, qos=1, retain=retain).wait_for_publish(20)

    def close(self):
        self.client.disconnect()
        self.client.loop_stop()
        # paho closes its wake-up sockets only when the client is collected.
        self.client.__del__()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()
