"""An 8-bit copy of an exported network, which reads two to three times as fast."""

import logging
import tempfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import onnx
import onnxruntime
from onnxruntime import quantization

from mapglyph.files import replacing


class _Samples(quantization.CalibrationDataReader):
    def __init__(self, batches: Iterable[np.ndarray]) -> None:
        self._batches = iter(batches)

    def get_next(self) -> dict[str, np.ndarray] | None:
        batch = next(self._batches, None)
        return None if batch is None else {"pixels": batch}


def quantise(source: Path, target: Path, batches: Iterable[np.ndarray]) -> None:
    """`batches` are typical inputs, from which the range of each layer is learnt."""
    with tempfile.TemporaryDirectory() as folder, replacing(target) as draft:
        fused = Path(folder, "fused.onnx")
        options = onnxruntime.SessionOptions()
        options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_ENABLE_BASIC
        options.optimized_model_filepath, options.log_severity_level = str(fused), 4
        onnxruntime.InferenceSession(str(source), options, ["CPUExecutionProvider"])
        graph = onnx.load(fused).graph
        layers = [node.name for node in graph.node if node.op_type == "Conv"]
        logging.disable(logging.WARNING)  # its advice is about steps that were taken above
        try:
            quantization.quantize_static(
                fused,
                draft,
                _Samples(batches),
                op_types_to_quantize=["Conv", "Add", "Relu", "Resize"],
                # The first layer sees raw pixels, and a last one gives fine-grained scores.
                nodes_to_exclude=[layers[0], *(n.name for n in graph.node if "scores" in n.output)],
                per_channel=True,
                reduce_range=True,  # 7-bit weights cannot overflow on processors without VNNI
                activation_type=quantization.QuantType.QUInt8,
                extra_options={"CalibMovingAverage": True},
            )
        finally:
            logging.disable(logging.NOTSET)
