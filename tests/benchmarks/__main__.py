"""Runs every bench_*.py here, or those named: `./build.sh bench filters analyze`."""

import subprocess
import sys
from pathlib import Path

known = sorted(
    path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py")
)
if unknown := set(sys.argv[1:]) - set(known):
    sys.exit(f"No benchmark named {', '.join(sorted(unknown))}. Choose from: {', '.join(known)}.")
failed = []
for name in sys.argv[1:] or known:
    print(f"\n== {name}", flush=True)
    # A process each, so that one's memory and threads do not colour the next.
    if subprocess.run([sys.executable, "-m", f"tests.benchmarks.bench_{name}"]).returncode:
        failed.append(name)
sys.exit(f"Could not finish: {', '.join(failed)}" if failed else 0)
