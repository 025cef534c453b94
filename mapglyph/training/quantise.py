"""An 8-bit copy of an exported network, which reads two to three times as fast."""

import logging
import tempfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import onnx
import onnxruntime
from onnxruntime import quantization

from mapglyph.storage.files import replacing
from mapglyph.training.detector_graph import keep_to_bytes, pair_pixels, spread_outputs


class _Samples(quantization.CalibrationDataReader):
    def __init__(self, batches: Iterable[np.ndarray]) -> None:
        self._batches = iter(batches)

    def get_next(self) -> dict[str, np.ndarray] | None:
        batch = next(self._batches, None)
        return None if batch is None else {"pixels": batch}


def quantise(source: Path, target: Path, batches: Iterable[np.ndarray], kind: str) -> None:
    """`batches` are typical inputs, from which the range of each layer is learnt."""
    with tempfile.TemporaryDirectory() as folder, replacing(target) as draft:
        fused = Path(folder, "fused.onnx")
        options = onnxruntime.SessionOptions()
        options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_ENABLE_BASIC
        options.optimized_model_filepath, options.log_severity_level = str(fused), 4
        onnxruntime.InferenceSession(str(source), options, ["CPUExecutionProvider"])
        model = onnx.load(fused)
        ranges, exact = {}, []
        channels = model.graph.output[0].type.tensor_type.shape.dim[1].dim_value
        if kind == "detector":
            pair_pixels(model.graph)
            ranges = spread_outputs(model.graph)
        else:  # the first layer sees raw pixels, and the last gives fine-grained scores
            exact = [next(node.name for node in model.graph.node if node.op_type == "Conv")]
            exact += [node.name for node in model.graph.node if "classes.bias" in node.input]
        logging.disable(logging.WARNING)  # its advice is about steps that were taken above
        try:
            quantization.quantize_static(
                model,
                draft,
                _Samples(batches),
                op_types_to_quantize=["Conv", "Add", "Relu", "Resize"],
                nodes_to_exclude=exact,
                per_channel=True,
                reduce_range=True,  # 7-bit weights cannot overflow on processors without VNNI
                activation_type=quantization.QuantType.QUInt8,
                extra_options={"CalibMovingAverage": True, "TensorQuantOverrides": ranges},
            )
        finally:
            logging.disable(logging.NOTSET)
        if kind == "detector":
            model = onnx.load(draft)
            keep_to_bytes(model.graph, channels)
            onnx.save(model, draft)
