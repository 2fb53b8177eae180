"""How fast a day's recording opens, over HTTP, from a daemon that is monitoring meanwhile."""

import tempfile
import time
from contextlib import closing
from datetime import datetime
from pathlib import Path

import numpy as np
import psutil

from edge.detect import load_detector
from edge.pipeline.montage import HEADSET, Montage
from edge.pipeline.pipeline import Pipeline
from edge.review.library import Library
from edge.sim.patient import SimulatedPatient
from edge.store.bdf import BdfWriter
from edge.store.recorder import signals_of
from edge.store.sessions import Patient, Session
from edge.store.storage import Storage
from edge.stream import Block, StreamInfo
from edge.trends.store import FOLDER, Trends, TrendWriter
from tests.support.browser import find_chromium, launch, open_page
from tests.support.daemon import Daemon

DAY_S = 86400
PIECE_S = 240  # holds one simulated seizure, and is repeated through the day
INFO = StreamInfo(250, 24, 8)
ID = "d" * 32
FILTERS = "low_hz=0.5&high_hz=70&notch=1"


def make_day(data_dir):
    """Returns the CPU time that the trends take for each second of signal."""
    uv = SimulatedPatient().read(PIECE_S * INFO.rate_hz, INFO.rate_hz).uv
    counts = np.rint(uv / INFO.uv_per_count).astype(np.int32)
    block = Block(counts, np.zeros(uv.shape, bool), np.zeros(len(uv), bool))
    montage = Montage.bipolar(HEADSET)
    verdicts = Pipeline(montage, INFO, load_detector("neonate"), "standard").process(block)[1]
    with closing(Storage(data_dir)) as storage:
        storage.sessions.add(Session(ID, Patient("A day"), "neonate", "simulator", "2026-01-01"))
        storage.sessions.stop(ID, "2026-01-02")
        storage.sessions.add_recording("day.bdf", ID, 0)
        storage.sessions.close_recording("day.bdf", DAY_S)
        bdf = BdfWriter(data_dir / "day.bdf", signals_of(HEADSET, INFO), datetime.now(), "X", "X")
        with closing(bdf):
            seconds = [list(second.T) for second in np.split(counts, PIECE_S)]
            for t in range(DAY_S):
                bdf.append(seconds[t % PIECE_S])
        for at_s in range(0, DAY_S, PIECE_S):
            data = {"onset_s": at_s + 20, "offset_s": at_s + 80, "channels": ["C3-O1"]}
            start = storage.events.append("seizure_start", data, session=ID, at_s=at_s + 30)
            for type_ in ("seizure_end", "acknowledge"):
                storage.events.append(type_, data | {"alarm": start.id}, session=ID, at_s=at_s + 90)
        folder = Library(storage).folder(ID, FOLDER)
    writer, began_s = TrendWriter(folder, montage), time.process_time()
    for verdict in verdicts:
        writer.push(verdict)
    cost_s = (time.process_time() - began_s) / PIECE_S
    writer.finish()
    for file in (Trends(folder).seconds, Trends(folder).heat):
        rows = np.concatenate(list(file.read(0, PIECE_S)))
        for _ in range(DAY_S // PIECE_S - 1):
            rows["end_s"] += PIECE_S
            file.append(rows)
    return cost_s


def show(daemon, name, target_ms, actions):
    process = psutil.Process(daemon.process.pid)
    times_ms, cpu_s = [], sum(process.cpu_times()[:2])
    for action in actions:
        began_s = time.perf_counter()
        action()
        times_ms.append(1000 * (time.perf_counter() - began_s))
    figures = f"median {np.median(times_ms):4.0f} ms, worst {max(times_ms):4.0f} ms"
    cpu_ms = 1000 * (sum(process.cpu_times()[:2]) - cpu_s) / len(actions)
    print(f"{name:42} {figures} (target: under {target_ms} ms); daemon's CPU {cpu_ms:.0f} ms")


def in_browser(daemon, starts_s):
    with launch() as browser, open_page(browser) as page:

        def open_day():
            page.goto(f"{daemon.url}/review/{ID}?from_s={starts_s[0]}")
            page.evaluate(
                """async () => {
                  while (!document.querySelector("#trends").dataset.spanS) {
                    await new Promise(requestAnimationFrame);
                  }
                }"""
            )

        def turn():
            page.evaluate(
                """() => new Promise((done) => {
                  const plot = document.querySelector(".viewer-plot");
                  new MutationObserver(() => requestAnimationFrame(() => done()))
                    .observe(plot, { attributeFilter: ["data-from-s"] });
                  document.querySelector("#next").click();
                })"""
            )

        page.goto(f"{daemon.url}/review")
        show(daemon, "Review page to the day's trends, drawn", 1000, [open_day] * 3)
        show(daemon, "Click to the next detection's page, drawn", 200, [turn] * 20)


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        cost_s = make_day(folder / "data")
        print(f"A simulated day: 8 channels, 250 Hz, {DAY_S // PIECE_S} seizures; file cache warm")
        print(f"Making and storing the trends: {100 * cost_s:.3f} % of a core")
        starts_s = np.random.default_rng(0).integers(0, DAY_S - 6000, 30).tolist()
        with Daemon(folder, "--simulate") as daemon:

            def asking(query):
                return lambda: daemon.get(f"recordings/{ID}/{query}")

            for span_s in (10, 60):
                pages = [asking(f"page?from_s={s}&span_s={span_s}&{FILTERS}") for s in starts_s]
                show(daemon, f"A page of {span_s} s, anywhere in the day", 200, pages)
            show(
                daemon, "The day's trends, 1200 columns", 1000, [asking("trends?columns=1200")] * 5
            )
            if find_chromium():
                in_browser(daemon, starts_s)


if __name__ == "__main__":
    main()
