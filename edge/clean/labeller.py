"""Labels components with the shipped TFLite network; its card is models/components.md."""

from importlib.resources import files

import numpy as np

from edge.clean.stored import KINDS
from edge.clean.views import Views
from edge.detect.graph import interpreter_class
from edge.errors import EdgeError
from edge.scalp.sites import Floats

# Losing brain signal is the worse mistake, so a component goes only when the network is this sure.
SURE = 0.8


class Labeller:
    def __init__(self, graph: bytes | None = None) -> None:
        try:
            graph = graph or (files("edge.models") / "components.tflite").read_bytes()
            self._interpreter = interpreter_class()(model_content=graph, num_threads=1)
            self._run = self._interpreter.get_signature_runner()
        except (OSError, ValueError, RuntimeError) as error:
            raise EdgeError(
                "The model components.tflite is missing or damaged. Install EEG Edge again."
            ) from error

    def probabilities(self, views: Views) -> Floats:
        """(n_components, len(KINDS))"""
        rows = (Views(*row)._asdict() for row in zip(*views, strict=True))
        inputs = ({name: np.float32(view[None]) for name, view in row.items()} for row in rows)
        return np.concatenate([self._run(**row)["probability"] for row in inputs])


def label_of(probability: Floats) -> str:
    return KINDS[1 + int(probability[1:].argmax())] if 1 - probability[0] >= SURE else "brain"
