"""One effect: its waves on each signal, whether it is there, and its measures."""

import numpy as np

from edge.evoked.erp import trials
from edge.evoked.erp.clusters import ALPHA, Cluster, critical_t, find_clusters, runs, t_values
from edge.evoked.erp.contrasts import Contrast
from edge.evoked.erp.epochs import Epochs
from edge.evoked.erp.measures import measure_drift, measure_peak, smoothed, within
from edge.evoked.protocols import Effect, Protocol
from edge.evoked.trace import Floats, Json, listed
from edge.files.labels import electrodes_of

NOISIEST_UV = 3.0  # with a larger standard error, finding nothing says nothing
DETECTABLE_ERRORS = 4  # a wave of so many standard errors is found about nine times in ten
N100_MS = (70, 150)
NOISY_CURE = "Check the electrodes, let the patient settle, and record more trials."


def blank(effect: Effect, reason: str = "", cure: str = "") -> Json:
    """Every key of an effect, with nothing known."""
    unknown = ("p", "peak_ms", "peak_uv", "area_uv_ms", "noise_uv", "shown", "drift", "image")
    return {
        "label": effect.label,
        "present": None,
        "reason": reason,
        "cure": cure,
        **dict.fromkeys(unknown),
        "spans_ms": [],
        "window_ms": list(effect.window_ms),
        "smooth_hz": effect.smooth_hz,
        "sides": [],
        "signals": [],
    }


def examine(
    effect: Effect, contrast: Contrast, epochs: Epochs, protocol: Protocol, test: bool
) -> Json:
    time_ms, signals = epochs.time_ms, _signals(epochs, contrast, protocol)
    if effect.smooth_hz:
        signals = {name: smoothed(uv, time_ms, effect.smooth_hz) for name, uv in signals.items()}
    counts = (int(contrast.first.sum()), int((~contrast.first).sum()))
    out = blank(effect) | {"shown": 0}
    out["sides"] = [{"label": a, "trials": n} for a, n in zip(contrast.labels, counts, strict=True)]
    out["signals"] = [{"name": name, **_waves(uv, contrast)} for name, uv in signals.items()]
    if not test:
        return out

    inside = within(time_ms, effect.window_ms)
    clusters = find_clusters([uv[:, inside] for uv in signals.values()], contrast)
    found = [cluster for cluster in clusters if cluster.p <= ALPHA]
    for k, (waves, uv) in enumerate(zip(out["signals"], signals.values(), strict=True)):
        own = sorted((cluster.first, cluster.stop) for cluster in found if cluster.signal == k)
        waves["spans_ms"] = _spans_ms(own, time_ms[inside])
        beyond = np.abs(t_values(uv, contrast, contrast.weights)) > critical_t(contrast)
        waves["uncorrected_ms"] = _spans_ms(runs(beyond), time_ms)

    best = _telling(found, effect.sign)
    shown = best.signal if best else 0
    waves, uv = out["signals"][shown], list(signals.values())[shown]
    noise_uv = float(np.mean(np.array(waves["difference"]["error_uv"])[inside]))
    singles = trials.single_trials(uv, contrast)
    p = clusters[0].p if clusters else 1.0
    out |= {"shown": shown, "p": p, "noise_uv": round(noise_uv, 2), "spans_ms": waves["spans_ms"]}
    # Denoising keeps what resembles the average, so it would make a response out of noise.
    out["image"] = trials.image(singles, time_ms, with_denoised=bool(best))
    if effect.key == "local":
        for side, first in zip(out["sides"], (True, False), strict=True):
            n100 = measure_peak(contrast.average(uv, first)[0], time_ms, N100_MS, -1)
            side["n100"] = n100 if best and n100["peak_uv"] < 0 else None
    if not best:
        return out | _nothing_found(noise_uv)

    sign, (span_ms,) = (
        int(np.sign(best.mass)),
        _spans_ms([(best.first, best.stop)], time_ms[inside]),
    )
    out |= measure_peak(contrast.weights @ uv, time_ms, (span_ms[0] - 1, span_ms[1] + 1), sign)
    onsets_s = epochs.onsets_s[contrast.trials[contrast.first]]
    out["drift"] = measure_drift(singles, time_ms, onsets_s, out["peak_ms"], sign)
    reason = (
        f"{contrast.labels[0].capitalize()} and {contrast.labels[1]} differ from {span_ms[0]} to "
        f"{span_ms[1]} ms at {waves['name']} (p = {best.p:.2g})."
    )
    if effect.sign == -sign:
        reason += (
            f" The wave is {'positive' if sign > 0 else 'negative'}, which is unusual: "
            "check where the reference electrode was."
        )
    return out | {"present": True, "reason": reason}


def _signals(epochs: Epochs, contrast: Contrast, protocol: Protocol) -> dict[str, Floats]:
    """Each channel, after the mean of those where the response is expected."""
    uv, names = epochs.uv[contrast.trials], epochs.names
    sites = [(electrodes_of(name) or (name,))[0] for name in names]
    usual = [k for k, site in enumerate(sites) if site in protocol.electrodes]
    usual = usual or list(range(len(names)))
    title = ", ".join(names[k] for k in usual) if len(usual) <= 4 else f"{len(usual)} channels"
    lead = {title if len(usual) == 1 else f"the mean of {title}": uv[:, usual].mean(axis=1)}
    return lead | {name: uv[:, k] for k, name in enumerate(names)}


def _waves(uv: Floats, contrast: Contrast) -> Json:
    (first, first_error), (second, second_error) = (contrast.average(uv, s) for s in (True, False))

    def wave(mean_uv: Floats, error_uv: Floats) -> Json:
        return {"uv": listed(mean_uv, 2), "error_uv": listed(error_uv, 2)}

    return {
        "averages": [wave(first, first_error), wave(second, second_error)],
        "difference": wave(first - second, np.hypot(first_error, second_error)),
        "spans_ms": [],
        "uncorrected_ms": [],
    }


def _telling(found: list[Cluster], sign: int) -> Cluster | None:
    """The heaviest cluster of the expected sign, or else of the other."""
    return next((c for c in found if c.mass * sign >= 0), found[0] if found else None)


def _spans_ms(spans: list[tuple[int, int]], time_ms: Floats) -> list[list[int]]:
    return [[round(time_ms[first]), round(time_ms[stop - 1])] for first, stop in spans]


def _nothing_found(noise_uv: float) -> Json:
    if noise_uv > NOISIEST_UV:
        reason = (
            f"Too noisy to tell: {noise_uv:.1f} µV of noise is left in the difference, and "
            f"{NOISIEST_UV:g} µV is the limit."
        )
        return {"reason": reason, "cure": NOISY_CURE}
    reason = (
        "The two averages differ no more than chance allows. A response under about "
        f"{max(DETECTABLE_ERRORS * noise_uv, 0.1):.1f} µV could have been missed."
    )
    return {"present": False, "reason": reason}
