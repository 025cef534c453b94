"""Rewriting the detector's graph to stay in 8 bits from the pixels to the maps.

Left as the quantiser makes it, half of its time goes to the two layers at full size and to
ONNX Runtime's slow channels-last resizing.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import onnx
from onnx import helper, numpy_helper

from mapglyph.recognition import detector_maps as maps

_STEP = 1 / 14  # of a logit, so that a byte spans -9 to 9
_PADDED = 16  # the fast kernel needs a multiple of 16 outputs
_GAINS = np.ones(_PADDED, np.float32)  # maps with a small range get finer steps
_GAINS[[maps.COS, maps.SIN, maps.LOG_HEIGHT]] = 7, 7, 4


def pair_pixels(graph: onnx.GraphProto) -> None:
    """Before quantising: let the first layer take four pixels of a row as one, and give two.

    The result is the same. With so few channels, the time goes by positions and not by products.
    """
    first = next(node for node in graph.node if node.op_type == "Conv")
    weights, bias = (next(t for t in graph.initializer if t.name == n) for n in first.input[1:])
    kernel = numpy_helper.to_array(weights)
    wide = np.concatenate([np.pad(kernel, [(0, 0)] * 3 + [(at, 8 - at)]) for at in (3, 5)])
    wide = wide.reshape(-1, 3, 4, 3, 4).transpose(0, 4, 1, 2, 3).reshape(-1, 12, 4, 3)
    weights.CopyFrom(numpy_helper.from_array(wide, weights.name))
    bias.CopyFrom(numpy_helper.from_array(np.tile(numpy_helper.to_array(bias), 2), bias.name))
    first.ClearField("attribute")
    first.attribute.extend(
        [helper.make_attribute("strides", (2, 1)), helper.make_attribute("pads", (1,) * 4)]
    )
    takers = {node.input[0]: node for node in graph.node}
    takers["pixels"].input[0] = "fours"
    activation = takers[first.output[0]]
    features, activation.output[0] = activation.output[0], "pairs"
    after = list(graph.node).index(activation) + 1
    for node in (
        helper.make_node("Transpose", ["singles"], [features], perm=(0, 3, 1, 2)),
        helper.make_node("Reshape", ["pairs_last", "by_singles"], ["singles"]),
        helper.make_node("Transpose", ["pairs"], ["pairs_last"], perm=(0, 2, 3, 1)),
    ):
        graph.node.insert(after, node)
    graph.node.insert(0, helper.make_node("Reshape", ["pixels", "by_fours"], ["fours"]))
    for name, channels in (("by_fours", 12), ("by_singles", len(kernel))):
        graph.initializer.append(numpy_helper.from_array(np.array([0, 0, -1, channels]), name))


def spread_outputs(graph: onnx.GraphProto) -> dict[str, list[dict[str, Any]]]:
    """Before quantising: let each map fill a byte. Returns the ranges for the quantiser to keep."""
    first, *_, last = (node for node in graph.node if node.op_type == "Conv")
    for tensor in graph.initializer:
        if tensor.name in last.input[1:]:
            values = numpy_helper.to_array(tensor).copy()
            # What these logits share changes no chance, but it drifts out of a byte's range.
            values[maps.WRITING] -= values[maps.WRITING].mean(axis=0)
            values = (np.concatenate([values, values[: _PADDED - len(values)]]).T * _GAINS).T
            tensor.CopyFrom(numpy_helper.from_array(values, tensor.name))
    graph.output[0].type.tensor_type.shape.dim[1].dim_value = _PADDED
    graph.ClearField("value_info")
    fixed = {first.input[0]: (1 / maps.GREY_SPREAD, maps.MIDDLE_GREY), "scores": (_STEP, 128)}
    return {
        name: [{"scale": np.array(step, np.float32), "zero_point": np.array(zero, np.uint8)}]
        for name, (step, zero) in fixed.items()
    }


def keep_to_bytes(graph: onnx.GraphProto, channels: int) -> None:
    """After quantising: take bytes, enlarge them by copying, and undo the gains."""
    makers = {node.output[0]: node for node in graph.node}
    takers = {node.input[0]: node for node in graph.node}
    # Quantised with the fixed range, the normalised pixels are the pixels again.
    transposed = takers["fours"].output[0]
    quantised = next(node for node in graph.node if node.op_type == "Div").output[0]
    takers[takers[quantised].output[0]].input[0] = transposed
    graph.input[0].type.tensor_type.elem_type = onnx.TensorProto.UINT8
    nodes: list[onnx.NodeProto] = []
    for node in graph.node:
        if node.op_type == "Resize":
            target = takers[node.output[0]].output.pop()
            nodes += _doubled(makers[node.input[0]].input[0], target)
        elif node.output:
            nodes.append(node)
    last = makers["scores"]
    nodes.insert(-1, helper.make_node("Slice", [last.input[0], "zero", "maps", "one"], ["wanted"]))
    last.input[:] = "wanted", "map_steps", "map_zeros"
    graph.output[0].type.tensor_type.shape.dim[1].dim_value = channels
    constants = {
        "map_steps": np.float32(_STEP) / _GAINS[:channels],
        "map_zeros": np.full(channels, 128, np.uint8),
        "zero": np.array([0]),
        "one": np.array([1]),
        "maps": np.array([channels]),
        "twice_both_ways": np.array([1, 2, 2, 1]),
    }
    graph.initializer.extend(numpy_helper.from_array(v, name) for name, v in constants.items())
    needed, kept = {"scores"}, []
    for node in reversed(nodes):
        if needed.intersection(node.output):
            needed.update(node.input)
            kept.append(node)
    used = [tensor for tensor in graph.initializer if tensor.name in needed]
    for field in ("node", "initializer", "value_info"):
        graph.ClearField(field)
    graph.node.extend(reversed(kept))
    graph.initializer.extend(used)


def _doubled(source: str, target: str) -> Iterator[onnx.NodeProto]:
    """Channels-last, a pixel or a row beside its copy is twice the width or the height."""
    steps: list[tuple[str, list[str], dict[str, Any]]] = [
        ("Transpose", [source], {"perm": (0, 2, 3, 1)}),
        ("Shape", [f"{target}:0"], {}),
        ("Mul", [f"{target}:1", "twice_both_ways"], {}),
        ("Concat", [f"{target}:0"] * 2, {"axis": 3}),
        ("Concat", [f"{target}:3"] * 2, {"axis": 2}),
        ("Reshape", [f"{target}:4", f"{target}:2"], {}),
    ]
    for number, (operation, inputs, attributes) in enumerate(steps):
        yield helper.make_node(operation, inputs, [f"{target}:{number}"], **attributes)
    yield helper.make_node("Transpose", [f"{target}:5"], [target], perm=(0, 3, 1, 2))
