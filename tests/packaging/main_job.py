"""Run by check.sh with an installed EEG Edge: replay, alarm, page, MQTT and recording."""

import json
import queue
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from importlib.metadata import distribution
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

from paho.mqtt.client import CallbackAPIVersion, Client

import edge

COMMAND = Path(sys.executable).with_name("eeg-edge")
PATIENCE_S = 120


def ask(*args):
    return json.loads(subprocess.check_output([COMMAND, *args, "--json"]))


def get(url):
    with build_opener(ProxyHandler({})).open(url, timeout=PATIENCE_S) as response:
        return response.read()


def start(stack, command, **options):
    process = stack.enter_context(subprocess.Popen(command, text=True, **options))
    stack.callback(process.terminate)
    return process


def subscribe(stack):
    """Starts a broker. Returns its port, and a queue of the events that it gets."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    mosquitto = shutil.which("mosquitto") or "/usr/sbin/mosquitto"
    start(stack, [mosquitto, "-p", str(port)], stderr=subprocess.DEVNULL)
    events, client = queue.Queue(), Client(CallbackAPIVersion.VERSION2)
    client.on_message = lambda _, __, message: events.put(json.loads(message.payload))
    for _ in range(100):
        with suppress(ConnectionRefusedError):
            client.connect("127.0.0.1", port)
            break
        time.sleep(0.1)
    client.subscribe("eeg-edge/+/event", qos=1)
    client.loop_start()
    return port, events


def replay(recording, data_dir):
    with ExitStack() as stack:
        port, events = subscribe(stack)
        config = data_dir / "empty.toml"
        config.touch()
        options = ["--config", config, "--data-dir", data_dir, "--mqtt", f"127.0.0.1:{port}"]
        command = [COMMAND, "run", "--replay", recording, "--speed", "10", "--port", "0", *options]
        daemon = start(stack, command, stdout=subprocess.PIPE)
        url = re.search(r"http://\S+", daemon.stdout.readline())[0]

        while events.get(timeout=PATIENCE_S)["type"] != "seizure_start":
            pass
        status = json.loads(get(f"{url}/api/v1/status"))
        assert "seizure" in [alarm["cause"] for alarm in status["alarms"]], status
        for page in "/", "/technician":
            assets = re.findall(r'"(/static/[^"]+)"', get(url + page).decode())
            assert assets and all(get(url + asset) for asset in assets)
    assert daemon.returncode == 0
    (recorded,) = data_dir.rglob("*.bdf")
    assert "Fp1" in [channel["name"] for channel in ask("info", recorded)["channels"]]


def main(recordings):
    assert Path(edge.__file__).is_relative_to(sys.prefix), edge.__file__
    files = distribution("eeg-edge").files
    assert {file.parts[0] for file in files if "dist-info" not in str(file)} == {"edge", ".."}
    source = Path(__file__).parents[2]
    shipped = [*source.glob("web/**/*.*"), *source.glob("models/*.tflite")]
    wanted = {f"edge/{path.relative_to(source)}" for path in shipped}
    assert not wanted - set(map(str, files)), wanted - set(map(str, files))

    seizing = recordings / "helsinki/baby09.edf"
    with tempfile.TemporaryDirectory() as folder:
        replay(seizing, Path(folder))
    assert ask("analyze", seizing, "--profile", "neonate")["seizures"]
    assert not ask("analyze", recordings / "infants/infant064_1.edf")["seizures"]
    print("The seizure reached the page, the subscriber and `analyze`; the recording opens.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
