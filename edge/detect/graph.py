"""Runs a detector's TFLite graph."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from edge.detect.model_file import unfit
from edge.detect.profiles import RATE_HZ, WINDOW_S
from edge.detect.window import N_LEVELS, Flags, Floats

_STDERR = 2
_stderr_lock = threading.Lock()


class Output(NamedTuple):
    logit: Floats  # (1,) log-odds of a seizure in the window
    channel_logit: Floats  # (n_derivations,)
    heat: Floats  # (n_derivations, n_bins)


def input_shapes(n_derivations: int) -> dict[str, tuple[int, ...]]:
    return {
        "uv": (n_derivations, WINDOW_S * RATE_HZ),
        "usable": (n_derivations,),
        "background_uv": (n_derivations, N_LEVELS),
    }


class Graph:
    """Loading checks the inputs and outputs and scores a trial window, so a misfit fails early."""

    def __init__(self, content: bytes, n_derivations: int) -> None:
        shapes = input_shapes(n_derivations)
        try:
            self._interpreter = _interpreter_class()(model_content=content, num_threads=1)
            with _without_greeting():
                self._interpreter.allocate_tensors()
            inputs, outputs = _signature(self._interpreter)
        except (ValueError, RuntimeError) as error:
            raise unfit("TFLite cannot run its graph") from error
        found = {name: tuple(details["shape"]) for name, details in inputs.items()}
        if found != shapes or set(outputs) != set(Output._fields):
            raise unfit(f"its graph does not score {n_derivations} derivations of {WINDOW_S} s")
        self._inputs = [inputs[name]["index"] for name in shapes]
        self._outputs = [outputs[name]["index"] for name in Output._fields]
        self._try_out(n_derivations)

    def run(self, uv: Floats, usable: Flags, background_uv: Floats) -> Output:
        for index, value in zip(self._inputs, (uv, usable, background_uv), strict=True):
            self._interpreter.set_tensor(index, np.asarray(value, np.float32))
        self._interpreter.invoke()
        return Output(*map(self._interpreter.get_tensor, self._outputs))

    def _try_out(self, n: int) -> None:
        noise_uv = np.random.default_rng(0).normal(0, 20, (n, WINDOW_S * RATE_HZ))
        background_uv = np.full((n, N_LEVELS), 20, np.float32)
        try:
            output = self.run(noise_uv.astype(np.float32), np.ones(n, bool), background_uv)
        except (ValueError, RuntimeError) as error:
            raise unfit("its graph fails on a trial window") from error
        shapes = (output.logit.shape, output.channel_logit.shape, output.heat.shape[:-1])
        if shapes != ((1,), (n,), (n,)) or not all(np.isfinite(part).all() for part in output):
            raise unfit("its graph gives no valid score for a trial window")


@contextmanager
def _without_greeting() -> Iterator[None]:
    """TFLite announces its delegate on stderr from native code, and has no switch for that."""
    with _stderr_lock, open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        saved = os.dup(_STDERR)
        os.dup2(nowhere.fileno(), _STDERR)
        try:
            yield
        finally:
            os.dup2(saved, _STDERR)
            os.close(saved)


def _signature(interpreter: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    # The runner must not outlive this call: the interpreter refuses to run while one exists.
    runner = interpreter.get_signature_runner()
    return runner.get_input_details(), runner.get_output_details()


def _interpreter_class() -> Any:
    try:
        from tflite_runtime.interpreter import Interpreter
    except ImportError:  # tflite-runtime ends at Python 3.11
        from ai_edge_litert.interpreter import Interpreter
    return Interpreter
