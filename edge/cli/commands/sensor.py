"""`eeg-edge sensor`: what a single-unit sensor would see, in theory and in a recording."""

import argparse
import json
from pathlib import Path
from typing import Any

from edge.cli.file_options import FORMATS, Progress, add_file_options, show_notices, stated_by
from edge.errors import EdgeError
from edge.files import open_recording

LISTED_PAIRS = 10


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("sensor", help="study the single-unit sensor")
    actions = parser.add_subparsers(required=True, metavar="ACTION")

    study = actions.add_parser("simulate", help="how often a sensor sees a source, by Monte Carlo")
    add = study.add_argument
    add("--area-cm2", type=float, default=10, metavar="N", help="the largest source; default 10")
    add("--diameter-mm", type=float, default=20, metavar="N", help="of the circle; default 20")
    add("--arc-mm", type=float, metavar="N", help="default 5/8 of the diameter; 0 gives points")
    add("--seed", type=int, default=0, metavar="N", help="another gives another sample")
    study.set_defaults(run=simulate)

    pairs = actions.add_parser("pairs", help="write a recording's neighbouring-pair derivations")
    pairs.add_argument("file", metavar="IN", help=FORMATS)
    pairs.add_argument("out", metavar="OUT", type=Path, help="a new .edf or .bdf file")
    pairs.set_defaults(run=write_pairs)

    places = actions.add_parser("map", help="where a sensor would have seen a seizure best")
    add = places.add_argument
    add("file", metavar="FILE", help=FORMATS)
    add("--from", dest="from_s", type=float, default=0, metavar="S", help="the seizure's onset")
    add("--to", dest="to_s", type=float, default=float("inf"), metavar="S", help="its end")
    places.set_defaults(run=map_places)

    for action in (study, places):
        action.add_argument("--json", action="store_true", help="print JSON")
        action.add_argument("--plot", type=_svg_path, metavar="FILE.svg", help="draw it there")
    for action in (pairs, places):
        add_file_options(action)


def simulate(args: argparse.Namespace) -> None:
    from edge.sensor import study
    from edge.sensor.plots import CURVES, density_plot

    result = study.simulate(args.area_cm2, args.diameter_mm, args.arc_mm, args.seed)
    if args.plot:
        _write_plot(args.plot, density_plot(result))
    if args.json:
        print(json.dumps(result))
        return
    print(
        f"Simulated: four {result['arc_mm']:g} mm arcs on a {args.diameter_mm:g} mm circle, "
        f"sources of up to {args.area_cm2:g} cm², {result['n_pairs']:,} pairs.\n"
    )
    print(f"{'Percent above':<14}" + "".join(f"{label:>14}" for label, _ in CURVES.values()))
    for uv, percents in result["percent_above_uv"].items():
        print(f"{uv + ' µV':<14}" + "".join(f"{percents[kind]:>14.1f}" for kind in CURVES))
    difference = result["largest_difference_points"]
    print(f"\nNumerical integration agrees within {difference:.1f} points at every voltage.")


def write_pairs(args: argparse.Namespace) -> None:
    from edge.files.recording import Channel
    from edge.files.writer import write_recording
    from edge.sensor.neighbours import derive

    file = open_recording(args.file, stated_by(args))
    if args.out.exists():
        raise EdgeError(f"{args.out} exists. Name a new file, or remove that one.")
    derived = derive(file.channels)
    channels = [
        Channel(p.name, derived.rate_hz, "uV", transducer=f"{p.apart_mm:.0f} mm {p.direction}")
        for p in derived.pairs
    ]
    notices = write_recording(
        args.out, channels, derived.chunks(file), annotations=file.annotations(), like=file
    )
    show_notices(args.file, [*file.notices, *notices])
    print(f"Wrote {len(channels)} neighbouring pairs to {args.out}.")


def map_places(args: argparse.Namespace) -> None:
    from edge.sensor.placement import best_places
    from edge.sensor.plots import scalp_map

    file = open_recording(args.file, stated_by(args))
    with Progress(args.file) as progress:
        result = best_places(file, args.from_s, args.to_s, progress.show)
    show_notices(args.file, file.notices)
    if args.plot:
        _write_plot(args.plot, scalp_map(result))
    if args.json:
        print(json.dumps(result, allow_nan=False))
        return
    if file.simulated:
        print("Simulated or replayed data: not from a patient.")
    print(result["finding"])
    print(f"\n{'pair':<10}{'direction':<10}{'µV rms':>14}{'× background':>14}{'µV on 20 mm':>14}")
    for pair in result["pairs"][:LISTED_PAIRS]:
        values = [pair[key] for key in ("rms_uv", "times_background", "sensor_uv")]
        cells = "".join(f"{'-':>14}" if value is None else f"{value:>14.1f}" for value in values)
        print(f"{pair['name']:<10}{pair['direction']:<10}{cells}")


def _svg_path(text: str) -> Path:
    if not text.lower().endswith(".svg"):
        raise argparse.ArgumentTypeError("a plot is SVG, so end its name with .svg")
    return Path(text)


def _write_plot(path: Path, svg: str) -> None:
    try:
        path.write_text(svg, encoding="utf-8")
    except OSError as error:
        raise EdgeError(f"{path} cannot be written: {error.strerror}. Check its folder.") from None
