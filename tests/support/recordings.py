"""Signals and files with a known truth."""

import edfio
import numpy as np

from edge.pipeline.montage import ELECTRODES
from edge.sim.patient import SimulatedPatient
from edge.stream import Block, StreamInfo

INFO = StreamInfo(250, 24, 8)


def quiet_uv(seconds, rate_hz=250, seed=0):
    return SimulatedPatient(seed=seed, seizures=False).read(seconds * rate_hz, rate_hz).uv


def block_of(uv, info=INFO, lead_off=None, lost=None, **others):
    counts = np.rint(uv / info.uv_per_count).clip(-(2**23), 2**23 - 1).astype(np.int32)
    lead_off = np.zeros(counts.shape, bool) if lead_off is None else lead_off
    return Block(counts, lead_off, np.zeros(len(uv), bool) if lost is None else lost, **others)


def write_edf(path, uv, rate_hz=250, labels=None):
    labels = labels or [f"{name}-Cz" for name in ELECTRODES]
    signals = [
        edfio.EdfSignal(
            column, rate_hz, label=label, physical_dimension="uV", physical_range=(-1000, 1000)
        )
        for label, column in zip(labels, uv.T, strict=True)
    ]
    edfio.Edf(signals).write(path)
    return path


def simulated_file(path, seconds, rate_hz=250, **patient):
    return write_edf(path, SimulatedPatient(**patient).read(seconds * rate_hz, rate_hz).uv, rate_hz)
