"""Writes models/components.tflite. `./build.sh bench clean` then scores it on other people."""

import argparse
import sys
from functools import partial
from pathlib import Path

from edge.clean.views import WIDTHS, Views
from edge.errors import EdgeError
from models.components.examples import SCENES, Labels, examples, joined
from models.components.network import averaged, fit
from models.training.export import to_tflite

MODELS = Path(__file__).resolve().parents[1]
N_NETWORKS = 3


def train(views: Views, labels: Labels) -> bytes:
    nets = [fit(views, labels, seed) for seed in range(N_NETWORKS)]
    return to_tflite(partial(averaged, nets), {name: (1, n) for name, n in WIDTHS.items()})


def main() -> None:
    parser = argparse.ArgumentParser(prog="./build.sh train components", description=__doc__)
    parser.add_argument("--data", type=Path, default=MODELS.parents[1] / "shared" / "data")
    parser.add_argument("--out", type=Path, default=MODELS / "components.tflite")
    args = parser.parse_args()
    try:
        views, labels = joined([examples(args.data, scene, scored=False) for scene in SCENES])
    except EdgeError as error:
        sys.exit(str(error))
    args.out.write_bytes(train(views, labels))
    print(f"{args.out}: trained on {len(labels)} components")


if __name__ == "__main__":
    main()
