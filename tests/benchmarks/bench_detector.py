"""Time for one second's window and heat map, as `Detector.push` takes it."""

import time

import numpy as np

from edge.detect import PROFILES, load_model_file
from edge.detect.library import shipped_path
from edge.detect.profiles import RATE_HZ, WINDOW_S, n_derivations
from tests.detect.signals import background

SECONDS = 600
TARGET_MS = 5


def main():
    for name in (*PROFILES, "neonate-cnn-gat"):
        detector = load_model_file(shipped_path(name))
        n = n_derivations(detector.profile)
        took_ms = []
        for second in background(SECONDS, n).reshape(n, SECONDS, RATE_HZ).swapaxes(0, 1):
            start_s = time.process_time()
            detector.push(second, np.ones(n, bool))
            took_ms.append((time.process_time() - start_s) * 1000)
        median_ms, slow_ms = np.percentile(took_ms[WINDOW_S:], [50, 99])
        print(
            f"{name:16} window and map: median {median_ms:.2f} ms, 99th percentile "
            f"{slow_ms:.2f} ms of CPU (target: at most {TARGET_MS} ms)"
        )


if __name__ == "__main__":
    main()
