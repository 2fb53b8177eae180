"""Measures of what cleaning took and what it left."""

import numpy as np
from scipy import signal

from edge.clean.cleaner import clean
from edge.files import open_recording
from edge.files.recording import Channel
from edge.files.writer import write_recording
from models.components.people import Eeg

OPENBCI = "data/openbci/blinks-clench-alpha-v5.txt.gz"
OPENBCI_SITES = ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"]  # the maker's usual wiring
OPENBCI_BLINKS_S = ((4, 7), (13.5, 17))
OPENBCI_ALPHA_S = (27, 75)


def save(path, eeg, **options):
    channels = [Channel(name, eeg.rate_hz, "uV") for name in eeg.names]
    write_recording(path, channels, [list(eeg.uv)], **options)
    return path


def read(path, n_channels=None):
    file = open_recording(path)
    channels = file.channels[:n_channels]
    uv = file.read_uv(0, file.duration_s, range(len(channels))).T
    return Eeg([channel.name for channel in channels], uv, channels[0].rate_hz)


def cleaned(folder, eeg):
    """Through files, as the command does it."""
    clean(open_recording(save(folder / "in.bdf", eeg)), folder / "out.bdf", lambda stretch: None)
    return read(folder / "out.bdf")


def power(eeg, band_hz, spans_s=((0, np.inf),), rows=slice(None)):
    sos = signal.butter(4, band_hz, "bandpass", fs=eeg.rate_hz, output="sos")
    t_s = np.arange(eeg.uv.shape[1]) / eeg.rate_hz
    during = np.any([(start_s <= t_s) & (t_s < end_s) for start_s, end_s in spans_s], axis=0)
    return (signal.sosfiltfilt(sos, eeg.uv[rows])[..., during] ** 2).sum()


def kept(before, after, *where, **more):
    return power(after, *where, **more) / power(before, *where, **more)
