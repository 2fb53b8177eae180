"""A TFLite graph with a zip archive after it, which holds its settings. TFLite ignores that."""

import hashlib
import io
import json
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge.detect.graph import interpreter_class
from edge.errors import EdgeError

FORMAT = 1
SETTINGS = "settings.json"
LARGEST_BYTES = 16 * 2**20


def pack(graph: bytes, kind: str, settings: dict[str, Any]) -> bytes:
    content = io.BytesIO(graph)
    about = {"format": FORMAT, "kind": kind, "graph_bytes": len(graph)}
    about["sha256"] = hashlib.sha256(graph).hexdigest()
    with zipfile.ZipFile(content, "a") as archive:
        archive.writestr(zipfile.ZipInfo(SETTINGS), json.dumps(about | settings, allow_nan=False))
    return content.getvalue()


class Model:
    """Not thread-safe."""

    def __init__(self, path: Path, kind: str) -> None:
        cure = f"Use a file made by `./build.sh train nirs {kind}`."
        try:
            with path.open("rb") as file:
                content = file.read(LARGEST_BYTES)
            with zipfile.ZipFile(io.BytesIO(content)) as archive, archive.open(SETTINGS) as text:
                self.settings: dict[str, Any] = json.loads(text.read(LARGEST_BYTES))
            if self.settings["format"] > FORMAT:
                raise EdgeError("The model is from a later release. Upgrade EEG Edge.")
            graph = content[: self.settings["graph_bytes"]]
            digest = hashlib.sha256(graph).hexdigest()
            if (self.settings["kind"], self.settings["sha256"]) != (kind, digest):
                raise ValueError(kind)
            self._interpreter = interpreter_class()(model_content=graph, num_threads=1)
            self._run = self._interpreter.get_signature_runner()
        except OSError as error:
            raise EdgeError(f"{path} cannot be read: {error.strerror}. {cure}") from None
        except (zipfile.BadZipFile, ValueError, LookupError, TypeError, RuntimeError):
            raise EdgeError(f"The model is damaged, or is not an fNIRS {kind}. {cure}") from None

    def __call__(self, window: NDArray[Any]) -> NDArray[np.float32]:
        try:
            return self._run(window=window[None].astype(np.float32))["result"][0]
        except (ValueError, RuntimeError):
            raise EdgeError("The fNIRS model does not fit this release. Train it again.") from None
