"""The shipped network: it scores each derivation alone, then pools the highest scores."""

import math

import torch
from torch import nn

from edge.detect.profiles import RATE_HZ, WINDOW_S
from models.training.ops import Conv, Ops, Tensor

N_SAMPLES = WINDOW_S * RATE_HZ
N_STEPS = N_SAMPLES // 4  # the first layer runs at 16 Hz
N_LAGS = 64  # 4 s, which holds two periods of the slowest seizures
N_TRACKS = 8
N_BINS = 2 * WINDOW_S
FAR_BELOW = 100.0  # puts a masked derivation's log-odds under all others
USUAL_LOG_SIZE = torch.tensor([15.0, 4.0]).log()  # µV, of the signal and of its steps


class RhythmNet(nn.Module):
    def __init__(self, pooling: tuple[float, ...], uses_background: bool) -> None:
        super().__init__()
        self.pooling, self.uses_background = pooling, uses_background
        self.size = nn.Linear(4, 16)
        self.at_16_hz = Conv(8, 24, 5)

        self.to_8_hz = Conv(24, 24, 4, stride=2)
        self.to_4_hz = Conv(24, 24, 4, stride=2)
        self.size_to_features = nn.Linear(16, 24)
        self.at_4_hz = nn.ModuleList(Conv(24, 24, 3, dilation=k, gain=0.5) for k in (1, 2))
        self.to_2_hz = Conv(24, 32, 4, stride=2)
        self.at_2_hz = nn.ModuleList(Conv(32, 32, 3, dilation=k, gain=0.5) for k in (1, 3))
        self.share = nn.Linear(32, 1)

        self.tracks = Conv(24, N_TRACKS, 3)
        self.along_lags = nn.ModuleList(
            [Conv(N_TRACKS, 32, 6, stride=2), Conv(32, 32, 4, stride=2)]
        )
        self.over_lags = nn.Linear(32 * N_LAGS // 4, 32)

        self.hidden = nn.Linear(32 + 32 + 16 + 32, 48)
        self.out = nn.Linear(48, 1)

    def forward(
        self, ops: Ops, uv: Tensor, usable: Tensor, background_uv: Tensor
    ) -> tuple[Tensor, Tensor, Tensor]:
        """For (windows, derivations, samples): log-odds, those of each derivation, and heat."""
        n = uv.shape[1]
        flat_uv = ops.reshape(uv, (-1, N_SAMPLES))
        logits, share = self.derivations(ops, flat_uv, ops.reshape(background_uv, (-1, 2)))
        power = ops.mean(ops.reshape(flat_uv * flat_uv, (-1, N_BINS, N_SAMPLES // N_BINS)), 2)
        # Heat is the discharge's estimated amplitude, so it peaks where the discharge is largest.
        heat = ops.sqrt(ops.sigmoid(share) * power) * ops.sigmoid(logits)[:, None]
        logits = ops.reshape(logits, (-1, n))
        return self.pool(ops, logits, usable), logits, ops.reshape(heat, (-1, n, N_BINS))

    def derivations(self, ops: Ops, uv: Tensor, background_uv: Tensor) -> tuple[Tensor, Tensor]:
        """For (n, samples): the log-odds of a seizure, and of its share of each bin's power."""
        # The signal shows slow waves and its steps show spikes; both are freed of their scale.
        steps = uv - ops.concat([uv[:, :1], uv[:, :-1]], 1)
        (slow, slow_uv), (fast, fast_uv) = _scale_free(ops, uv), _scale_free(ops, steps)
        log_size = ops.log(ops.concat([slow_uv, fast_uv], 1))
        rise = (log_size - ops.log(background_uv + 0.1)) * float(self.uses_background)
        size = ops.concat([log_size - ops.constant(USUAL_LOG_SIZE), rise], 1)
        size = ops.relu(ops.dense(size, self.size))

        x = ops.concat([ops.reshape(part, (-1, N_STEPS, 4)) for part in (slow, fast)], 2)
        x = ops.relu(ops.conv(x, self.at_16_hz))
        shapes = self._shapes(ops, x, size)
        whole, latest = ops.mean(shapes, 1), ops.mean(shapes[:, N_BINS // 2 :], 1)
        summary = ops.concat([whole, latest, size, self._rhythm(ops, x)], 1)
        logit = ops.dense(ops.relu(ops.dense(summary, self.hidden)), self.out)
        share = ops.dense(shapes, self.share)
        return ops.full_precision(logit)[:, 0], ops.full_precision(share)[:, :, 0]

    def pool(self, ops: Ops, logits: Tensor, usable: Tensor) -> Tensor:
        """A weighted mean of the highest of (windows, derivations) log-odds."""
        lowest = -ops.max(-logits - FAR_BELOW * (1 - usable), 1, keep=True)
        highest = ops.highest(logits * usable + lowest * (1 - usable), len(self.pooling))
        weights = ops.constant(torch.tensor(self.pooling) * len(self.pooling))
        return ops.mean(highest * weights, 1)

    def _shapes(self, ops: Ops, x: Tensor, size: Tensor) -> Tensor:
        """What the waves look like, for each half second."""
        x = ops.conv(ops.relu(ops.conv(x, self.to_8_hz)), self.to_4_hz)
        x = ops.relu(x + ops.dense(size, self.size_to_features)[:, None])
        for layer in self.at_4_hz:
            x = x + ops.relu(ops.conv(x, layer))
        x = ops.relu(ops.conv(x, self.to_2_hz))
        for layer in self.at_2_hz:
            x = x + ops.relu(ops.conv(x, layer))
        return x

    def _rhythm(self, ops: Ops, x: Tensor) -> Tensor:
        """How the waves repeat. The tracks are bounded, so that one burst cannot rule them."""
        tracks = ops.conv(x, self.tracks)
        x = _autocorrelation(ops, 2 * ops.sigmoid(tracks - ops.mean(tracks, 1, keep=True)) - 1)
        for layer in self.along_lags:
            x = ops.relu(ops.conv(x, layer))
        return ops.relu(ops.dense(ops.reshape(x, (-1, self.over_lags.in_features)), self.over_lags))


def _scale_free(ops: Ops, uv: Tensor) -> tuple[Tensor, Tensor]:
    """The signal in units of its typical size, with outliers tamed, and that size."""
    magnitude = ops.abs(uv)
    root = ops.sqrt(magnitude)
    # Masked seconds are zero and must not shrink the size.
    filled = ops.mean(root / (root + 0.01), 1, keep=True)
    typical_root = ops.mean(root, 1, keep=True) / (filled + 0.01)
    size_uv = 1.2 * typical_root * typical_root + 0.1
    return uv * ops.rsqrt(size_uv * (size_uv + 0.5 * magnitude)), size_uv


def _fourier_matrices() -> tuple[torch.Tensor, torch.Tensor]:
    """To the spectrum of a centred, zero-padded track, and from its power to its lags."""
    n = N_STEPS + N_LAGS
    angles = torch.arange(N_STEPS)[:, None] * 2 * math.pi * torch.arange(1, n // 2 + 1) / n
    forward = torch.cat([angles.cos(), angles.sin()], 1) / math.sqrt(n)
    return forward - forward.mean(0), 2 * angles[:N_LAGS].cos().T.contiguous()


_TO_SPECTRUM, _TO_LAGS = _fourier_matrices()


def _autocorrelation(ops: Ops, tracks: Tensor) -> Tensor:
    """(n, N_STEPS, N_TRACKS) to (n, N_LAGS, N_TRACKS). TFLite has no inverse FFT."""
    spectrum = ops.reshape(ops.swap(tracks), (-1, N_STEPS)) @ ops.constant(_TO_SPECTRUM)
    power, half = spectrum * spectrum, len(_TO_LAGS)
    lags = (power[:, :half] + power[:, half:]) @ ops.constant(_TO_LAGS)
    return ops.swap(ops.reshape(2 * lags / (lags[:, :1] + 0.01), (-1, N_TRACKS, N_LAGS)))
