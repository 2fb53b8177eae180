"""The per-patient autoencoder, with coupling and without. It needs the training environment.

The EEG is real, joined from infants' recordings. The fNIRS is simulated: it follows the gamma power
of that EEG or, as the control, of the next patient's. `--fixture` remakes the tests' model instead.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from edge.files import open_recording
from edge.files.feed import Feed
from edge.nirs import simulate
from edge.nirs.eeg import Eeg
from edge.nirs.predictor import band_uv
from edge.nirs.signals import resting
from edge.pipeline.montage import HEADSET
from tests.conftest import SHARED
from tests.support.nirs import PREDICTOR, ROOT, coupled_pair, write_snirf
from tests.support.recordings import write_edf

SECONDS = 1800
N_PATIENTS = 3
COUPLED_UM = 0.5  # the deviation of the coupled part; that of the slow noise is 0.3


def train(eeg, snirf, out):
    command = ["bash", ROOT / "models/train_nirs.sh", "predictor", eeg, snirf, "--out", out]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return out.with_suffix(".md").read_text()


def joined_eeg(path, files):
    seconds = []
    while len(seconds) < SECONDS:
        seconds += [uv for uv, _ in Feed(next(files), "neonate").seconds(250, causal=False)]
    uv = np.concatenate(seconds[:SECONDS]).clip(-999, 999)
    assert uv.shape[1] == len(HEADSET)
    return write_edf(path, uv)


def following(eeg, seed):
    uv = band_uv(Eeg(open_recording(eeg), "neonate").derivations()[1], "gamma")
    power = np.nan_to_num(resting(np.log(np.mean(uv**2, axis=2))))
    um = simulate.response_um(power[:, : simulate.N_CHANNELS])
    return simulate.measure(
        np.random.default_rng(seed), um * COUPLED_UM / um[:, :, 0].std(), jolts=3
    )


def main(folder):
    if "--fixture" in sys.argv:
        print(train(*coupled_pair(folder, 1200, seed=1), folder / "model.tflite"))
        shutil.copy(folder / "model.tflite", PREDICTOR)
        return
    if not (ROOT / ".venv/train/installed.txt").exists():
        print("Not run: `./build.sh train nirs --help` sets up the training environment.")
        return
    files = iter(sorted((SHARED / "data/eeg/infants").glob("*.edf")))
    eegs = [joined_eeg(folder / f"{k}.edf", files) for k in range(N_PATIENTS)]
    for k, eeg in enumerate(eegs):
        for name, step in (("Coupled to gamma", 0), ("Not coupled", 1)):
            snirf = write_snirf(folder / "pair.snirf", following(eegs[(k + step) % N_PATIENTS], k))
            card = train(eeg, snirf, folder / "model.tflite")
            print(f"-- {name}, patient {k + 1}\n{card}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
