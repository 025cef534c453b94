"""ONNX files that both run and load back into torch.

Weights keep their torch names and stay unfused, so one file serves for reading and fine-tuning.
They are stored as float16; ONNX Runtime widens and fuses them when it opens the file.
"""

import logging
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import torch
from onnx import helper, numpy_helper
from torch import Tensor, nn

from mapglyph.errors import MapglyphError
from mapglyph.recognition.runtime import open_session
from mapglyph.storage.files import replacing

_STORED = "stored:"
_TOLERANCE = 1e-3


def export(network: nn.Module, example: Tensor, free_axes: tuple[int, ...], target: Path) -> float:
    """Write `network` to `target`, and return its largest difference from torch on `example`.

    The network's own weights are rounded to the stored precision.
    """
    network = network.cpu().eval()
    for value in network.state_dict().values():
        if value.is_floating_point() and value.abs().max() < 6e4:
            value.copy_(value.half())
    logging.getLogger("torch.onnx").setLevel(logging.ERROR)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        program = torch.onnx.export(
            network,
            (example,),
            input_names=["pixels"],
            output_names=["scores"],
            dynamic_shapes=(dict.fromkeys(free_axes, torch.export.Dim.DYNAMIC),),
            opset_version=18,
            optimize=False,
            verbose=False,
        )
    assert program is not None
    model = program.model_proto
    _drop_zero_biases(model.graph, set(network.state_dict()))
    _strip_and_halve(model, set(network.state_dict()))
    with torch.no_grad():
        expected = network(example).numpy()
    with replacing(target) as draft:
        onnx.save(model, draft)
        (actual,) = open_session(draft).run(None, {"pixels": example.numpy()})
        difference = float(np.abs(actual - expected).max() / max(np.abs(expected).max(), 1))
        if not difference < _TOLERANCE:
            raise MapglyphError(f"{target}: the export differs from torch by {difference:.2g}")
    return difference


def _drop_zero_biases(graph: onnx.GraphProto, weights: set[str]) -> None:
    """The exporter computes a missing bias at run time, which keeps the next layer from fusing."""
    needed = {output.name for output in graph.output}
    for index, node in reversed(list(enumerate(graph.node))):
        if node.op_type == "Conv" and weights.isdisjoint(node.input[2:]):
            del node.input[2:]
        if needed.isdisjoint(node.output):
            del graph.node[index]
        else:
            needed.update(node.input)


def _strip_and_halve(model: onnx.ModelProto, weights: set[str]) -> None:
    graph = model.graph
    # The exporter's notes hold stack traces, with the paths of the machine that trained.
    noted: list[Any] = [model, graph, *graph.node, *graph.input, *graph.output, *graph.initializer]
    for item in noted:
        item.ClearField("metadata_props")
    graph.ClearField("value_info")
    for tensor in graph.initializer:
        name, values = tensor.name, numpy_helper.to_array(tensor)
        if name in weights and values.dtype == np.float32 and np.abs(values).max() < 6e4:
            tensor.CopyFrom(numpy_helper.from_array(values.astype(np.float16), _STORED + name))
            widen = helper.make_node("Cast", [tensor.name], [name], to=onnx.TensorProto.FLOAT)
            graph.node.insert(0, widen)


def load_weights(network: nn.Module, source: Path) -> None:
    """Start `network` from an exported file."""
    try:
        tensors = onnx.load(source, load_external_data=False).graph.initializer
    except Exception as error:  # protobuf's own error types
        raise MapglyphError(f"{source}: not an ONNX model ({error})") from error
    saved = {t.name.removeprefix(_STORED): numpy_helper.to_array(t) for t in tensors}
    for name, value in network.state_dict().items():
        if not value.is_floating_point():
            continue
        if name not in saved or saved[name].shape != value.shape:
            raise MapglyphError(f"{source}: has no weights that fit {name}")
        value.copy_(torch.from_numpy(saved[name].copy()))
