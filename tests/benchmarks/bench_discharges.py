"""Discharges on the scored half of the people. Set thresholds with `--learned`: the other half."""

import json
import resource
import sys
import tempfile
import time
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
from scipy import signal

from edge.discharges.lookout import WINDOW_S, reason_in
from edge.discharges.search import Record
from edge.discharges.summary import summarise
from models.components.people import Eeg, load, recordings
from tests.conftest import SHARED
from tests.support import discharges
from tests.support.cleaning import save
from tests.support.daemon import eeg_edge

DATA = SHARED / "data"
SCORED = "--learned" not in sys.argv
MONTAGES = {"19 channels": lambda eeg: eeg, "headset": Eeg.headset, "bipolar": Eeg.bipolar}
PERIODIC = {  # what most experts voted for
    **{"icu03": "gpd", "icu04": "lpd", "icu05": "lpd", "icu07": "lpd"},
    **{"icu08": "gpd", "icu09": "gpd", "icu11": "gpd"},
}
ROUNDS = 2
SEEN_UV = 75


def result(eeg):
    return summarise(Record.of(*eeg))


def healthy():
    for montage, form in MONTAGES.items():
        for half, scored in (("calibration", False), ("scored", True))[: 1 + SCORED]:
            found = [result(form(load(r.path))) for r in recordings(DATA, "adults", scored)]
            normal = sum(one["pattern"] == "normal" for one in found)
            rate = 60 * sum(f["discharges"] for f in found) / sum(f["usable_s"] for f in found)
            print(
                f"adults, {montage}, {half} half: {normal} of {len(found)} normal "
                f"(target 17 of both halves' 18); {rate:.2f} false marks a minute"
            )


def infants():
    found = [result(load(r.path).headset()) for r in recordings(DATA, "infants", SCORED)]
    normal = sum(one["pattern"] == "normal" for one in found)
    print(f"Healthy infants, for whom it is not meant: {normal} of {len(found)} records normal")


def false_stops():
    stopped = []
    for recording in recordings(DATA, "adults", SCORED):
        names, uv, rate_hz = load(recording.path).headset()
        ends = np.arange(WINDOW_S * rate_hz, uv.shape[1], 10 * rate_hz, dtype=int)
        windows = (uv[:, end - round(WINDOW_S * rate_hz) : end] for end in ends)
        stopped.append(any(reason_in(Record.of(names, w, rate_hz), WINDOW_S) for w in windows))
    print(f"Healthy adults whose 3 min would stop an activation: {sum(stopped)} of {len(stopped)}")


def periodic():
    for half, scored in (("calibration", False), ("scored", True))[: 1 + SCORED]:
        for recording in recordings(DATA, "icu", scored):
            if vote := PERIODIC.get(recording.person):
                found = {
                    name: result(form(load(recording.path))) for name, form in MONTAGES.items()
                }
                words = [f"{k} {f['pattern']} ({f['discharges']} marked)" for k, f in found.items()]
                print(f"{recording.person}, {vote}, {half}: {', '.join(words)} (target: found)")


def simulated():
    rng, tally = np.random.default_rng(int(SCORED)), defaultdict(Counter)
    for recording in recordings(DATA, "adults", SCORED) * ROUNDS:
        for truth in discharges.PATTERNS:
            plain = discharges.with_look_alikes(rng, load(recording.path))
            eeg = discharges.with_pattern(rng, plain, truth)
            for montage, form in MONTAGES.items():
                outcome = truth, result(form(eeg))["pattern"]
                tally[montage][outcome] += 1
                seen_uv = np.abs(form(eeg).uv - form(plain).uv).max()
                if montage == "headset" and (truth == "normal" or seen_uv >= SEEN_UV):
                    tally[f"headset, without those under {SEEN_UV} µV on it"][outcome] += 1
    for montage, counts in tally.items():
        wrong = {f"{a} as {b}": n for (a, b), n in counts.items() if a != b}
        share = 1 - sum(wrong.values()) / counts.total()
        print(f"Simulated, {montage}: {share:.1%} of {counts.total()} right (target 90 %); {wrong}")


def speed():
    eeg = load(recordings(DATA, "adults", SCORED)[0].path)
    eeg = discharges.with_pattern(np.random.default_rng(0), eeg, "generalized")
    uv = signal.resample_poly(eeg.uv[[*range(19), 12, 13]], 64, 25, axis=1)
    long = Eeg([*eeg.names, "T1", "T2"], np.tile(uv, 17)[:, : 45 * 60 * 256], 256)
    with tempfile.TemporaryDirectory() as folder:
        path = save(Path(folder) / "routine.edf", long)
        began_s = time.perf_counter()
        found = json.loads(eeg_edge("discharges", path, "--json").stdout)
        wall_s, used = time.perf_counter() - began_s, resource.getrusage(resource.RUSAGE_CHILDREN)
    print(
        f"45 min of 21 channels at 256 Hz with {found['discharges']} discharges, whole command: "
        f"{wall_s:.1f} s, CPU {used.ru_utime + used.ru_stime:.1f} s (target 5 s)"
    )


if __name__ == "__main__":
    for measure in (speed, healthy, infants, false_stops, periodic, simulated):
        measure()
