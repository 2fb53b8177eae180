"""fNIRS with a known truth, and a network of its own for whatever speaks LSL."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from edge.cli import main
from edge.nirs import simulate
from edge.nirs.analyses import activity
from edge.nirs.optics import Stimulus
from edge.nirs.snirf_writer import snirf_bytes
from tests.support.recordings import quiet_uv, write_edf

ROOT = Path(__file__).parents[2]
PREDICTOR = ROOT / "tests/nirs/predictor.tflite"  # tests.benchmarks.bench_nirs_models remakes it
EVENTS = tuple(Stimulus("tap", onset_s, 15) for onset_s in (50, 130, 220, 290, 380, 470))


def responding(seed=0, size_um=1.0, focus=2, seconds=540, **options):
    """Light in which one channel answers EVENTS, and the HbO and HbR of that answer."""
    drive = np.zeros((seconds, simulate.N_CHANNELS))
    drive[:, focus] = size_um * activity(EVENTS, np.arange(seconds))
    um = simulate.response_um(drive)
    return simulate.measure(np.random.default_rng(seed), um, **options), um


def write_snirf(path, optics):
    path.write_bytes(snirf_bytes(optics))
    return path


def mne_error(path, folder, dpf):
    """The command's largest difference from MNE, as a share of that column's largest value."""
    import mne

    assert main(["nirs", str(path), "--dpf", str(dpf), "--out", str(folder / "out.csv")]) == 0
    names = (folder / "out.csv").read_text().partition("\n")[0].split(",")
    ours = np.loadtxt(folder / "out.csv", delimiter=",", skiprows=1)[:, 1:].T
    with mne.use_log_level("error"):
        density = mne.preprocessing.nirs.optical_density(mne.io.read_raw_snirf(path))
        raw = mne.preprocessing.nirs.beer_lambert_law(density, ppf=dpf)
    assert names[0] == "time_s" and sorted(names[1:]) == sorted(raw.ch_names)
    theirs = raw.get_data(names[1:]) * 1e6
    return (np.abs(ours - theirs).max(axis=1) / np.abs(theirs).max(axis=1)).max()


def coupled_pair(folder, seconds, seed):
    """EEG whose gamma waxes and wanes on each side, and that side's HbO following it."""
    rng = np.random.default_rng(seed)
    level = signal.lfilter([0.5], [1, -0.85], rng.normal(size=(seconds, 2)), axis=0)
    sos = signal.butter(4, (30, 45), "bandpass", fs=250, output="sos")
    gamma = signal.sosfilt(sos, rng.normal(0, 15, (seconds * 250, 8)), axis=0)
    uv = quiet_uv(seconds, seed=seed) + gamma * np.tile(np.exp(0.4 * level).repeat(250, 0), 4)
    optics = simulate.measure(rng, simulate.response_um(level.repeat(4, axis=1)))
    return write_edf(folder / "pair.edf", uv), write_snirf(folder / "pair.snirf", optics)


def in_own_network(module, *args):
    """What the module prints as JSON. LSL multicasts, so it gets loopback and nothing else."""
    unshare = ["unshare", "--net", *["--map-root-user"] * (os.geteuid() != 0)]
    inside = [*unshare, "sh", "-c", 'PATH=$PATH:/usr/sbin; ip link set lo up && exec "$@"', "sh"]
    try:
        subprocess.run([*inside, "true"], capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        reason = f"LSL needs a network namespace of its own, and none can be made: {error}"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    command = [*inside, sys.executable, "-m", module, *map(str, args)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT)
    assert done.returncode == 0, done.stderr[-4000:]
    return json.loads(done.stdout)
