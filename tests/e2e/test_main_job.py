"""From a real newborn's EEG, through the emulated chip, to the page, the broker and the file."""

import json
import re
import signal
import socket

import mne
import numpy as np
import pyedflib
import pytest
from playwright.sync_api import expect
from scipy import signal as dsp

from edge.pipeline.montage import ELECTRODES
from tests.support.broker import Broker, Subscriber, wait_until
from tests.support.browser import chromium, page  # noqa: F401
from tests.support.daemon import Daemon, eeg_edge

INKED_ROWS = """() => {
    const canvas = document.querySelector("#traces");
    const { width, height } = canvas;
    const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
    const isTrace = (at) => data[at + 3] > 100 && Math.abs(data[at] - data[at + 2]) > 60;
    const rows = new Set();
    for (let y = 0; y < height; y++)
        for (let x = width >> 1; x < width; x++)
            if (isTrace(4 * (y * width + x))) rows.add(Math.floor((12 * y) / height));
    return rows.size;
}"""


def against_cz_uv(path):
    """The truth, by another reader and another resampler."""
    raw = mne.io.read_raw_edf(path, verbose="error")
    uv = raw.get_data([f"EEG {name}-REF" for name in (*ELECTRODES, "Cz")]) * 1e6
    return dsp.resample_poly(uv[:-1] - uv[-1], 250, 256, axis=1, padtype="line")


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def assert_same_eeg(found_uv, truth_uv):
    band = dsp.butter(4, (1, 40), "bandpass", fs=250, output="sos")
    found_uv, truth_uv = (dsp.sosfiltfilt(band, uv)[..., 500:-500] for uv in (found_uv, truth_uv))
    assert ((found_uv - truth_uv).std(axis=-1) < 0.03 * truth_uv.std(axis=-1)).all()


def test_a_real_seizure_reaches_page_subscriber_and_recording(shared, tmp_path, page):  # noqa: F811
    baby = shared / "data/eeg/helsinki/baby09.edf"
    truth_uv = against_cz_uv(baby)
    with (
        Broker(tmp_path) as broker,
        Subscriber(broker.port) as subscriber,
        Daemon(tmp_path, "--replay", baby, "--speed", 3, "--mqtt", broker.address) as daemon,
    ):
        page.goto(daemon.url)
        expect(page.locator("#urgent")).to_contain_text(re.compile("seizure", re.I))
        expect(page.locator("#source")).to_contain_text(re.compile("replay", re.I))
        wait_until(lambda: page.evaluate(INKED_ROWS) >= 11, 45)
        event = subscriber.wait_for("event", type="seizure_start")
        assert event["simulated"] and event["data"]["channels"]

        daemon.wait_for(lambda status: status["state"] == "idle")
        traces = daemon.get("live")["traces"]
        assert_same_eeg(np.array(traces["uv"][traces["names"].index("C3-Cz")]), truth_uv[2])
        page.get_by_role("button", name="Acknowledge").click()
        assert subscriber.wait_for("event", type="acknowledge")["data"]["alarm"] == event["id"]

    (path,) = daemon.recordings()
    raw = mne.io.read_raw_bdf(path, verbose="error")
    assert_same_eeg(raw.get_data(list(ELECTRODES)) * 1e6, truth_uv)
    with pyedflib.EdfReader(str(path)) as reader:
        assert reader.getSignalLabels() == list(ELECTRODES)
        assert_same_eeg(np.array([reader.readSignal(k) for k in range(8)]), truth_uv)
        marks = dict(zip(reader.readAnnotations()[2], reader.readAnnotations()[0], strict=True))
    assert marks["Seizure alarm"] == event["data"]["alarm_s"]

    lines = eeg_edge("analyze", baby, path, "--json").stdout.splitlines()
    of_source, of_recording = (json.loads(line)["seizures"][0] for line in lines)
    assert of_recording["alarm_s"] == event["data"]["alarm_s"]
    assert of_source["alarm_s"] == pytest.approx(event["data"]["alarm_s"], abs=1)


def test_a_healthy_infant_raises_no_alarm(shared, tmp_path):
    infant = shared / "data/eeg/infants/infant064_1.edf"
    with Broker(tmp_path) as broker, Subscriber(broker.port) as subscriber:
        options = ["--speed", 200, "--exit-at-end", "--port", 0, "--data-dir", tmp_path / "data"]
        done = eeg_edge("run", "--replay", infant, "--mqtt", broker.address, *options)
        assert done.returncode == 0, done.stderr
        stop = subscriber.wait_for("event", type="session_stop")
        assert [event["type"] for event in subscriber.of("event")] == [
            "session_start",
            "session_stop",
        ]
    raw = mne.io.read_raw_edf(infant, verbose="error")
    assert stop["at_s"] == raw.n_times / raw.info["sfreq"]


def test_a_bipolar_file_feeds_what_it_can(shared, tmp_path):
    child = shared / "data/eeg/chbmit/chb01_18_1.edf"
    with Daemon(tmp_path, "--replay", child, "--profile", "child-adult", "--speed", 50) as daemon:
        daemon.wait_for_alarm()
        status = daemon.wait_for(lambda status: status["state"] == "idle")
    assert [d["name"] for d in status["derivations"] if not d["usable"]] == ["C3-Cz", "Cz-C4"]
    result = json.loads(eeg_edge("analyze", *daemon.recordings(), "--json").stdout)
    assert result["not_formed"] == ["C3-Cz", "Cz-C4"] and result["simulated"]


def test_the_readme_command_alarms_on_a_simulated_newborn(tmp_path, request):
    command = [request.config.rootpath / "build.sh"]
    with Daemon(tmp_path, "--speed", 10, command=command) as daemon:
        port = re.search(r"mosquitto_sub -h 127.0.0.1 -p (\d+)", daemon.output)[1]
        assert daemon.wait_for_alarm()["alarm_s"] < 60
        with Subscriber(int(port)) as subscriber:
            assert subscriber.wait_for("status")["simulated"]
        daemon.process.send_signal(signal.SIGINT)
        assert daemon.wait() == 0
    wait_until(lambda: not is_listening(int(port)))
