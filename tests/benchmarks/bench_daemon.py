"""The daemon at 250 SPS with Chromium watching: CPU, memory, and the delay of an alarm."""

import io
import json
import tempfile
import time
import zipfile
from pathlib import Path

import psutil

from tests.support.broker import Broker, Subscriber
from tests.support.browser import launch, open_page
from tests.support.daemon import Daemon

MEASURED_S = 60
ALARMS = 4


def simulator_cpu_s(daemon):
    with zipfile.ZipFile(io.BytesIO(daemon.post("support-bundle"))) as bundle:
        return json.loads(bundle.read("acquisition.json"))["simulator_cpu_s"]


def load(folder, broker):
    with (
        Daemon(folder, "--simulate", "--mqtt", broker.address) as daemon,
        launch() as browser,
        open_page(browser) as page,
    ):
        page.goto(daemon.url)
        daemon.wait_for(lambda status: status["probability"] is not None)
        process, simulator_s = psutil.Process(daemon.process.pid), simulator_cpu_s(daemon)
        began_s, cpu_s = time.monotonic(), sum(process.cpu_times()[:2])
        page.wait_for_timeout(MEASURED_S * 1000)
        cpu_s, wall_s = sum(process.cpu_times()[:2]) - cpu_s, time.monotonic() - began_s
        memory_mb = process.memory_info().rss / 1e6
        simulator_s = simulator_cpu_s(daemon) - simulator_s
    print(f"daemon: {(cpu_s - simulator_s) / wall_s:.2%} of a core (target 3 %)")
    print(f"simulated patient and emulated chip, apart: {simulator_s / wall_s:.2%}")
    print(f"memory, simulator included: {memory_mb:.1f} MB (target 150)")


def alarm_delay_s(folder, broker):
    """No status can show a sample before its conversion, so the earliest sightings date them."""
    sightings = []

    def alarmed(status):
        sightings.append((status["session"]["elapsed_s"], time.monotonic()))
        return status["alarms"]

    with (
        Subscriber(broker.port, "eeg-edge/+/event") as subscriber,
        Daemon(folder, "--simulate", "--mqtt", broker.address) as daemon,
    ):
        daemon.wait_for(alarmed)
        alarm_s = subscriber.wait_for("event", type="seizure_start")["data"]["alarm_s"]
        message = next(m for m in subscriber.messages if m.json["type"] == "seizure_start")
    zero_s = min(seen_s - at_s for at_s, seen_s in sightings if at_s > alarm_s - 5)
    return message.monotonic_s - (zero_s + alarm_s)


with tempfile.TemporaryDirectory() as name, Broker(Path(name)) as broker:
    load(Path(tempfile.mkdtemp(dir=name)), broker)
    delays_s = [alarm_delay_s(Path(tempfile.mkdtemp(dir=name)), broker) for _ in range(ALARMS)]
listed = ", ".join(f"{1000 * delay_s:.0f}" for delay_s in delays_s)
print(f"deciding sample to MQTT subscriber: {listed} ms (target 250)")
