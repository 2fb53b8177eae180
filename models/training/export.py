"""Writes trained networks as one TFLite graph, with a signature for each."""

import multiprocessing
import os
import tempfile
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import torch
from torch import nn

from edge.detect.graph import input_shapes
from models.training.ops import Conv, Ops, Tensor

Function = Callable[..., dict[str, Tensor]]
Shapes = dict[str, tuple[int, ...]]


def export(nets: Sequence[nn.Module], n_derivations: int) -> bytes:
    signatures = {f"turn_{k}": partial(_outputs, net) for k, net in enumerate(nets)}
    return _convert_apart(signatures, input_shapes(n_derivations))


def to_tflite(function: Function, shapes: Shapes) -> bytes:
    """`function` takes `ops`, then inputs of these shapes. It must be picklable."""
    return _convert_apart({"serving_default": function}, shapes)


def _outputs(
    net: nn.Module, ops: Ops, uv: Tensor, usable: Tensor, background_uv: Tensor
) -> dict[str, Tensor]:
    """What `edge.detect.graph` expects, for one window."""
    logit, channel_logit, heat = net(ops, uv[None], usable[None], background_uv[None])
    heat = heat[0] * usable[:, None]
    heat = heat * ops.sigmoid(logit) / (ops.max(ops.max(heat, 1), 0) + 1e-6)
    return {"logit": logit, "channel_logit": channel_logit[0], "heat": heat}


def _convert_apart(signatures: Mapping[str, Function], shapes: Shapes) -> bytes:
    # TensorFlow gets a process of its own: it and LiteRT register the same native classes.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_convert, signatures, shapes).result()


def _convert(signatures: Mapping[str, Function], shapes: Shapes) -> bytes:
    os.environ |= {"TF_CPP_MIN_LOG_LEVEL": "3", "TF_ENABLE_ONEDNN_OPTS": "0"}
    # The converter prints pages of notes from native code. A failure still arrives as an exception.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    import tensorflow as tf

    ops = TensorFlowOps(tf)
    specs = [tf.TensorSpec(shape, name=name) for name, shape in shapes.items()]

    def traced(function: Function) -> Any:
        bound = tf.function(lambda *inputs: function(ops, *inputs), autograph=False)
        return bound.get_concrete_function(*specs)

    with tempfile.TemporaryDirectory() as folder:
        tf.saved_model.save(tf.Module(), folder, {k: traced(f) for k, f in signatures.items()})
        converter = tf.lite.TFLiteConverter.from_saved_model(folder)
        converter.optimizations = [tf.lite.Optimize.DEFAULT]
        converter.target_spec.supported_types = [tf.float16]
        return bytes(converter.convert())


class TensorFlowOps(Ops):
    def __init__(self, tf: Any) -> None:
        self._tf = tf
        vars(self).update(
            abs=tf.abs,
            elu=tf.nn.elu,
            log=tf.math.log,
            relu=tf.nn.relu,
            reshape=tf.reshape,
            rsqrt=tf.math.rsqrt,
            sigmoid=tf.sigmoid,
            sqrt=tf.sqrt,
        )

    def constant(self, value: torch.Tensor) -> Tensor:
        return self._tf.constant(value.detach().numpy())

    def full_precision(self, x: Tensor) -> Tensor:
        return x

    def concat(self, parts: Sequence[Tensor], axis: int) -> Tensor:
        return self._tf.concat(list(parts), axis)

    def swap(self, x: Tensor) -> Tensor:
        return self._tf.linalg.matrix_transpose(x)

    def mean(self, x: Tensor, axis: int, keep: bool = False) -> Tensor:
        return self._tf.reduce_mean(x, axis, keep)

    def max(self, x: Tensor, axis: int, keep: bool = False) -> Tensor:
        return self._tf.reduce_max(x, axis, keep)

    def highest(self, x: Tensor, k: int) -> Tensor:
        return self._tf.math.top_k(x, k).values

    def softmax(self, x: Tensor) -> Tensor:
        return self._tf.nn.softmax(x)

    def dense(self, x: Tensor, layer: nn.Linear) -> Tensor:
        rows = self._tf.reshape(x, (-1, layer.in_features))
        y = rows @ self.constant(layer.weight.T) + self.constant(layer.bias)
        return self._tf.reshape(y, (*x.shape[:-1], layer.out_features))

    def conv(self, x: Tensor, layer: Conv) -> Tensor:
        kernel = layer.weight.view(len(layer.weight), 1, layer.width, -1).permute(1, 2, 3, 0)
        steps = {"strides": (1, layer.stride), "dilations": (1, layer.dilation)}
        y = self._tf.nn.conv2d(x[None], self.constant(kernel), padding="SAME", **steps)
        return self._tf.squeeze(y + self.constant(layer.bias), 0)

    def normalise(self, x: Tensor, layer: Any) -> Tensor:
        scale = layer.weight / torch.sqrt(layer.running_var + layer.eps)
        return x * self.constant(scale) + self.constant(layer.bias - layer.running_mean * scale)
