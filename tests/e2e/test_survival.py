"""The real daemon through kills and a disk that refuses every write."""

import os
import resource
import socket
from contextlib import closing

import pyedflib

from edge.store.storage import Storage
from tests.support.broker import Broker, Subscriber
from tests.support.daemon import Daemon
from tests.support.recordings import simulated_file


def test_a_kill_loses_no_event_and_the_same_patient_resumes(tmp_path):
    with Daemon(tmp_path, "--simulate") as daemon:
        daemon.post("stop")
        session = daemon.post("start", name="Test baby")["session"]
        daemon.post("notes", text="before the kill")
        status = daemon.wait_for(lambda status: status["session"]["elapsed_s"] > 3)
        daemon.kill()
        path = daemon.recordings()[-1]
        with path.open("ab") as file:
            file.write(b"half a record")
        assert daemon.start().get("status")["session"]["id"] == session["id"]
        types = [event["type"] for event in daemon.get("events")["events"]]
        assert types == ["session_start", "note", "session_resume"]
    with pyedflib.EdfReader(str(path)) as reader:
        assert reader.getFileDuration() >= status["session"]["elapsed_s"] - 2


def test_alarms_go_on_while_the_disk_refuses_writes_and_are_saved_after(tmp_path):
    def limit_file_size(size):
        limits = (size, resource.RLIM_INFINITY)
        resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, limits)

    with (
        Broker(tmp_path) as broker,
        Subscriber(broker.port) as subscriber,
        Daemon(tmp_path, "--simulate", "--speed", 8, "--mqtt", broker.address) as daemon,
    ):
        limit_file_size(1)
        daemon.wait_for_alarm("recording")
        daemon.wait_for_alarm("database")
        alarm = daemon.wait_for_alarm("seizure")
        subscriber.wait_for("event", id=alarm["id"])
        assert daemon.get(f"alarms/{alarm['id']}")["strip"]
        daemon.post(f"alarms/{alarm['id']}/acknowledge")
        limit_file_size(resource.RLIM_INFINITY)
        status = daemon.wait_for(lambda s: all(a["kind"] == "clinical" for a in s["alarms"]))
        assert status["session"]["recording"]
    with closing(Storage(daemon.data_dir)) as storage:
        assert storage.events.strip(alarm["id"])
    for path in daemon.recordings():
        pyedflib.EdfReader(str(path)).close()


def test_systemd_hears_ready_and_then_a_sign_of_life_per_second_of_signal(tmp_path):
    path = simulated_file(tmp_path / "short.edf", 7)
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0{tmp_path}"[:100])
        systemd.settimeout(60)
        environment = os.environ | {"NOTIFY_SOCKET": f"@{tmp_path}"[:100]}
        options = ["--replay", path, "--speed", 20, "--exit-at-end"]
        with Daemon(tmp_path, *options, env=environment):
            heard = list(iter(lambda: systemd.recv(100).decode(), "STOPPING=1"))
    assert heard == ["READY=1"] + ["WATCHDOG=1"] * 7
