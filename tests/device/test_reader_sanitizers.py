import subprocess
from pathlib import Path

import pytest

from tests.device.shim.rig import ROOT, compile_c

HERE = Path(__file__).parent / "shim"
SANITIZERS = {
    "address": ["-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-static-libasan"],
    "thread": ["-fsanitize=thread", "-static-libtsan"],
}


@pytest.mark.parametrize("sanitizer", SANITIZERS)
@pytest.mark.parametrize(
    ("sources", "fewest_frames"),
    [([HERE / "reader_main.c", ROOT / "dsp_c/reader.c"], 150), ([HERE / "ring_main.c"], 8)],
    ids=["thread and bus", "ring"],
)
def test_the_reader_is_clean(rig_with, tmp_path, sanitizer, sources, fewest_frames):
    clock = ROOT / "dsp_c/drdy_clock.c"
    program = compile_c(tmp_path / "main", "-pthread", *SANITIZERS[sanitizer], *sources, clock)
    with rig_with(name="pieeg-16").process(program, stderr=subprocess.PIPE) as child:
        printed, complaints = child.communicate(timeout=120)
    assert (child.returncode, complaints) == (0, "")
    assert int(printed) >= fewest_frames
