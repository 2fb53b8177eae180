"""500 simulated appliances on one Mosquitto, `eeg-edge ward`, and its page in Chromium.

Each appliance is the real MQTT link and event log (in memory) behind a made-up status. Each raises
one alarm with a strip, at a random moment, and nobody acknowledges, so the page ends with 500.
"""

import contextlib
import random
import resource
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil

from edge.store.database import Database
from edge.store.events import EventLog
from tests.support.bedside import FakeBedside, made_up_strip
from tests.support.broker import Broker, wait_until
from tests.support.browser import launch, open_page
from tests.support.traffic import hour_of_traffic
from tests.support.ward import get, links, ward_process

N_APPLIANCES = 500
ALARMS_OVER_S = 50
# Stamps a bedside's card with the time of the first frame that holds it.
STAMP_CARDS = """window.shown = {};
new MutationObserver((changes) => {
  const ids = changes.flatMap((change) => [...change.addedNodes]).map((node) => node.id);
  requestAnimationFrame(() => setTimeout(() => ids.forEach((id) => (shown[id] ??= Date.now()))));
}).observe(document.querySelector("#clinical"), { childList: true });"""


@contextlib.contextmanager
def appliances(folder, port):
    beds = [
        FakeBedside(folder, port, f"cot-{n}", EventLog(Database(":memory:")))
        for n in range(N_APPLIANCES)
    ]
    stopping = threading.Event()

    def tick():
        # A tenth at a time, as real appliances do not tick in step.
        for turn in range(10**9):
            if stopping.wait(-time.monotonic() % 0.1):
                return
            for bed in beds[turn % 10 :: 10]:
                bed.tick()

    threading.Thread(target=tick, daemon=True).start()
    try:
        for bed in beds:
            bed.link.start()
            time.sleep(10 / N_APPLIANCES)  # Spreads their trends over the period.
        yield beds
    finally:
        stopping.set()
        with ThreadPoolExecutor(50) as pool:
            pool.map(lambda bed: bed.link.stop(), beds)


def raise_alarms(beds):
    """Returns the wall-clock time of each, by device."""
    chance, strip, raised = random.Random(1), made_up_strip(), {}
    moments_s = sorted(chance.uniform(0, ALARMS_OVER_S) for _ in beds)
    began_s = time.monotonic()
    for bed, moment_s in zip(chance.sample(beds, len(beds)), moments_s, strict=True):
        time.sleep(max(0, began_s + moment_s - time.monotonic()))
        raised[bed.device] = time.time()
        bed.seizure(strip)
    return raised


def measure_ward(folder):
    with (
        Broker(folder) as broker,
        ward_process(folder, "--mqtt", broker.address) as (process, url),
        launch() as browser,
        open_page(browser) as page,
        appliances(folder, broker.port) as beds,
    ):
        wait_until(lambda: list(links(url).values()).count("live") == N_APPLIANCES, 60)
        page.goto(url)
        page.wait_for_selector(".tiles li")
        page.evaluate(STAMP_CARDS)
        ward = psutil.Process(process.pid)
        ward.cpu_percent()
        raised = raise_alarms(beds)
        cpu_percent = ward.cpu_percent()
        time.sleep(5)
        shown, cases = page.evaluate("shown"), get(url, "attention")["beds"]
        memory_mb = ward.memory_info().rss / 1e6
    never_ms = float("inf")
    delays_s = np.array([shown.get(f"bed-{d}", never_ms) / 1000 - at for d, at in raised.items()])
    median_s, p99_s = np.percentile(delays_s, [50, 99], method="higher")
    n_strips = sum(alarm["has_strip"] for bed in cases for alarm in bed["alarms"])
    print(f"{N_APPLIANCES} simulated appliances, an alarm each within {ALARMS_OVER_S} s")
    print(f"  alarms lost            {np.isinf(delays_s).sum():8d}    target 0")
    print(f"  strips lost            {N_APPLIANCES - n_strips:8d}    target 0")
    print(f"  on the page within 1 s {100 * np.mean(delays_s <= 1):8.1f} %  target 99 %")
    print(f"  delay: median {median_s:.2f} s, 99 % {p99_s:.2f} s, longest {delays_s.max():.2f} s")
    print(f"  ward server: {cpu_percent:.0f} % of a core, {memory_mb:.0f} MB")


def main():
    # Three sockets an appliance are more than the usual limit of 1024.
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most_files, 8192), most_files))
    with tempfile.TemporaryDirectory() as folder:
        counted, calculated = (n / 1000 for n in hour_of_traffic(Path(folder)))
        print("One appliance over TLS, both ways")
        print(f"  an hour of traffic     {counted + calculated:8.0f} kB target under 200 kB")
        print(f"  {counted:.0f} kB counted; {calculated:.0f} kB calculated for TCP/IP and pings")
        measure_ward(Path(folder))


if __name__ == "__main__":
    main()
