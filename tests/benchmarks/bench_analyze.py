"""`eeg-edge analyze` on 19 channels at 256 Hz: speed with start-up, and memory by file length."""

import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from edge.detect import PROFILES
from edge.files.edf import Layout
from edge.pipeline.montage import ELECTRODES
from edge.sim.patient import SimulatedPatient
from tests.support.daemon import EEG_EDGE
from tests.support.recordings import write_edf

OTHERS = ["Cz", "F3", "F4", "F7", "F8", "Fz", "P3", "P4", "Pz", "T5", "T6"]
PIECE_S = 240


def long_file(folder, hours):
    uv = SimulatedPatient().read(PIECE_S * 256, 256).uv
    others = np.random.default_rng(0).normal(0, 5, (len(uv), len(OTHERS)))
    labels = [f"EEG {name}-REF" for name in (*ELECTRODES, *OTHERS)]
    path = write_edf(folder / f"{hours}.edf", np.hstack([uv, others]), 256, labels)
    layout = Layout.read(path)
    records = path.read_bytes()[len(layout.header) :]
    with path.open("wb") as file:
        file.write(layout.header_for(hours * 3600))
        file.writelines([records] * (hours * 3600 // PIECE_S))
    return path


def measure(path, profile):
    command = [*EEG_EDGE, "analyze", path, "--profile", profile, "--json"]
    began_s, peak_kb = time.monotonic(), 0
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        status = Path(f"/proc/{process.pid}/status").read_text().splitlines()
        peak_kb = next((int(line.split()[1]) for line in status if "VmHWM" in line), peak_kb)
        time.sleep(0.02)
    assert process.returncode == 0
    return time.monotonic() - began_s, peak_kb * 1024 / 1e6


with tempfile.TemporaryDirectory() as name:
    for hours, profiles in ((1, PROFILES), (8, PROFILES[:1])):
        path = long_file(Path(name), hours)
        for profile in profiles:
            wall_s, peak_mb = measure(path, profile)
            speed = f"{hours * 3600 / wall_s:.0f} × real time (target 300)"
            print(f"{profile:<15}{hours} h: {speed}, at most {peak_mb:.0f} MB")
