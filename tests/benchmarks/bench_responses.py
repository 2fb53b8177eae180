"""MMN, P300 and the local-global test against MNE and against known truth.

The method was chosen on every second adult of the resting set; the others are scored.
`--learned` takes the first half.
"""

import sys
import time
from dataclasses import replace

import numpy as np
from scipy.stats import binomtest

from edge.evoked.erp.analysis import analyse
from edge.evoked.protocols import PROTOCOLS
from tests.conftest import SHARED
from tests.evoked import erp_judges, erp_truth

PEOPLE = sorted((SHARED / "data" / "eeg" / "adults").glob("*.edf"))[
    "--learned" not in sys.argv :: 2
]
LOCAL_GLOBAL = PROTOCOLS["local-global"]
GLOBAL_ONLY = replace(LOCAL_GLOBAL, effects=LOCAL_GLOBAL.effects[1:])
RUNS = 360


def rate(verdicts):
    found = verdicts.count(True)
    low, high = binomtest(found, len(verdicts)).proportion_ci()
    return (
        f"{found} of {len(verdicts)}, {found / len(verdicts):.1%} ({low:.1%} to {high:.1%}); "
        f"cannot tell in {verdicts.count(None)}"
    )


def backgrounds(first_seed, n_runs, names=erp_truth.MIDLINE):
    for k in range(n_runs):
        yield first_seed + k, erp_truth.real_background(PEOPLE[k % len(PEOPLE)], names)


def real_p300():
    trace, protocol = erp_judges.real_oddball(SHARED), PROTOCOLS["p300-auditory"]
    result, judged = analyse(trace, protocol), erp_judges.by_mne(SHARED)
    p3b, ours_uv = result["p3b"], np.array(result["p3b"]["signals"][0]["difference"]["uv"])
    print(
        f"Real P300: {result['result']}, {p3b['spans_ms']} ms, p = {p3b['p']}, "
        f"{p3b['peak_uv']} µV at {p3b['peak_ms']} ms\n"
        f"  MNE: {judged['span_ms']} ms, p = {judged['p']:.4f}; the difference waves are at most "
        f"{np.abs(ours_uv - judged['difference_uv']).max():.3f} µV apart"
    )
    rng = np.random.default_rng(1)
    shuffled = (replace(trace, codes=rng.permutation(trace.codes)) for _ in range(RUNS))
    verdicts = [analyse(one, protocol)["p3b"]["present"] for one in shuffled]
    print(f"  shuffled labels: found in {rate(verdicts)} (target 5 %)")


def real_mmn():
    peak = erp_judges.measured_mmn(SHARED)
    print(f"Real MMN averages at Fz: {peak} (stated: about -2.6 µV near 210 ms)")
    time_ms, wave_uv = erp_judges.real_mmn(SHARED)
    found = []
    for seed, background in backgrounds(1000, 90):
        trace = erp_truth.oddball(seed, background)
        for onset in trace.onsets[trace.codes == 2]:
            trace.uv[onset : onset + 45] += np.interp(np.arange(45) * 10, time_ms, wave_uv)[:, None]
        found.append(analyse(trace, PROTOCOLS["mmn-adult"])["mmn"])
    peaks = np.median([(one["peak_uv"], one["peak_ms"]) for one in found if one["present"]], axis=0)
    print(
        f"  that wave in one person's resting EEG: found in {rate([f['present'] for f in found])}; "
        f"median peak {peaks[0]:.1f} µV at {peaks[1]:.0f} ms"
    )


def local_global():
    def report(words, first_seed, target, n_runs=RUNS, names=erp_truth.MIDLINE, **truth):
        verdicts = []
        for seed, background in backgrounds(first_seed, n_runs, names):
            trace = erp_truth.local_global(seed, background, names=names, **truth)
            verdicts.append(analyse(trace, GLOBAL_ONLY)["global"]["present"])
        print(f"Global effect, {words}: found in {rate(verdicts)} (target {target})", flush=True)

    effect = {"local_uv": 3, "global_uv": 4}
    report("4 µV at Fz, Cz and Pz", 10_000, "90 %", even_spread=True, **effect)
    report("4 µV at Pz, 3.2 at Cz, 1.6 at Fz", 11_000, "90 %", **effect)
    report("4 µV at Pz, recorded alone", 12_000, "none", 180, ("Pz",), **effect)
    report("no effect", 20_000, "5 %")
    report("a local effect of 8 µV alone", 21_000, "5 %", local_uv=8)
    report("the same with drift and unequal blocks", 22_000, "5 %", local_uv=8, uneven=True)
    report("a local effect of 2 µV, 4 where rare", 24_000, "5 %", 180, local_uv=2, surprise_uv=2)
    lopsided = {"local_uv": 8, "uneven": True, "types": [1, 1, 1, 2, 3]}
    report("the same from block types 1, 1, 1, 2, 3", 23_000, "5 %", 180, **lopsided)


def speed():
    seed, background = next(backgrounds(0, 1))
    trace, began_s = erp_truth.local_global(seed, background, 3, 4), time.process_time()
    analyse(trace, LOCAL_GLOBAL)
    print(f"Four blocks of three channels: {time.process_time() - began_s:.2f} s of CPU")


if __name__ == "__main__":
    for measure in (speed, real_p300, real_mmn, local_global):
        measure()
