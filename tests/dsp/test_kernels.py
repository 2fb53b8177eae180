"""Every build of the C filters gives the same bits, and none trips a sanitizer."""

import math
import subprocess
from pathlib import Path

import numpy as np
import pytest

from edge import _native
from edge.dsp import Decimator, FilterBank, design
from edge.dsp.decimator import phase_table
from edge.dsp.quantize import quantize
from tests.dsp.reference import INT32, amplified, butter, noise, worst_case_input
from tests.support.tools import need

DSP_C = Path(__file__).parents[2] / "dsp_c"
SOURCES = [
    Path(__file__).with_name("harness.c"),
    DSP_C / "cascade.c",
    DSP_C / "polyphase.c",
    *DSP_C.glob("kernels*.c"),
]
RASPBERRY_PI_OS_32 = ["-march=armv6+fp", "-marm"]


def build(folder, compiler, *flags):
    program = folder / "harness"
    strict = ["-std=gnu11", "-O3", "-Wall", "-Wextra", "-Werror"]
    subprocess.run([compiler, *strict, *flags, "-I", DSP_C, *SOURCES, "-o", program], check=True)
    return program


def job(stage, counts, tables, numbers):
    header = [isinstance(stage, FilterBank), *counts.shape[::-1], *map(len, tables), *numbers]
    answer = stage.process(counts).tobytes() + np.int32(stage.saturations).tobytes()
    return np.int32(header).tobytes() + b"".join(tables) + counts.tobytes(), answer


@pytest.fixture(scope="module")
def check():
    """Runs a harness and compares it with the extension's portable kernels."""
    growing = np.vstack([noise(333, 8), noise(300, 8, bits=32)])
    rails = np.where(noise(400, 3) < 0, INT32.min, INT32.max).astype(np.int32)
    jobs = []
    for sos in (
        design.detector_sos(),
        design.display_sos(0.3, 100, 60),
        amplified(butter(5, 30), 10),
        butter(4, 0.1, "highpass", 16_000),
    ):
        narrow, narrow_shift, wide, wide_shift = quantize(sos)
        for counts in growing, rails, noise(500, 1), noise(500, 19), worst_case_input(sos, 2000):
            bank = FilterBank(sos, counts.shape[1], kernels="portable")
            jobs.append(job(bank, counts, (narrow, wide), (narrow_shift, wide_shift)))
    for from_hz, to_hz in (250, 64), (1000, 250), (200, 250), (250, 250):
        up, down = (hz // math.gcd(from_hz, to_hz) for hz in (to_hz, from_hz))
        taps = phase_table(design.anti_alias_taps(up, down), up).tobytes()
        for counts in growing, rails, noise(500, 19):
            decimator = Decimator(from_hz, to_hz, counts.shape[1], kernels="portable")
            jobs.append(job(decimator, counts, (taps, b""), (up, down)))
    questions, answers = (b"".join(parts) for parts in zip(*jobs, strict=True))

    def run(command, kernels):
        done = subprocess.run(command, input=questions, capture_output=True)
        assert (done.returncode, done.stderr.decode()) == (0, "")
        name, output = done.stdout.split(b"\n", 1)
        assert name.decode() == kernels
        np.testing.assert_array_equal(*(np.frombuffer(b, np.int32) for b in (output, answers)))

    return run


def test_kernels_of_this_processor_agree_under_sanitizers(check, tmp_path):
    need("gcc")
    program = build(tmp_path, "gcc", "-O1", "-fsanitize=address,undefined")
    for rank, kernels in enumerate(_native.kernels()):
        check([program, str(rank)], kernels)


def test_neon_agrees_on_64_bit_arm(check, tmp_path):
    need("aarch64-linux-gnu-gcc", "qemu-aarch64")
    program = build(tmp_path, "aarch64-linux-gnu-gcc", "-static")
    check(["qemu-aarch64", "-cpu", "cortex-a72", program], "neon")
    check(["qemu-aarch64", "-cpu", "cortex-a72", program, "1"], "portable")


@pytest.mark.parametrize("flags", [RASPBERRY_PI_OS_32, []], ids=["raspberry-pi-os", "debian"])
def test_one_32_bit_arm_build_uses_neon_only_where_there_is_one(check, tmp_path, flags):
    need("arm-linux-gnueabihf-gcc", "qemu-arm")
    program = build(tmp_path, "arm-linux-gnueabihf-gcc", "-static", *flags)
    check(["qemu-arm", "-cpu", "cortex-a7", program], "neon")
    check(["qemu-arm", "-cpu", "cortex-a7,neon=off", program], "portable")
