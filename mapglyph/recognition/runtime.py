"""Running the networks on ONNX Runtime."""

from pathlib import Path

import numpy as np
import onnxruntime

from mapglyph.errors import MapglyphError
from mapglyph.models import Card, quick_copy

# For a program that loaded ONNX Runtime before mapglyph could set ORT_DISABLE_TELEMETRY, and for
# the Windows builds that ignore that variable.
onnxruntime.disable_telemetry_events()


def open_session(weights: Path) -> onnxruntime.InferenceSession:
    """A single-threaded session: callers run whole tiles in parallel, which scales better."""
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    options.log_severity_level = 4
    options.enable_mem_pattern = False
    try:
        return onnxruntime.InferenceSession(weights.read_bytes(), options, ["CPUExecutionProvider"])
    except Exception as error:  # ONNX Runtime's errors have no common base
        cause = str(error).splitlines()[0]
        raise MapglyphError(f"{weights}: not a usable model ({cause})") from error


class Network:
    """A network with its card. It runs its 8-bit copy, if it has one."""

    def __init__(self, weights: Path) -> None:
        self.card = Card.load(weights)
        self._session = open_session(
            quick_copy(weights) if quick_copy(weights).is_file() else weights
        )
        self._takes = np.uint8 if "uint8" in self._session.get_inputs()[0].type else np.float32

    def run(self, pixels: np.ndarray) -> np.ndarray:
        pixels = np.ascontiguousarray(pixels, self._takes)
        return np.asarray(self._session.run(None, {"pixels": pixels})[0])

    def release_memory(self, shape: tuple[int, ...]) -> None:
        """Give back the working memory, which ONNX Runtime does only after a run of some shape."""
        options = onnxruntime.RunOptions()
        options.add_run_config_entry("memory.enable_memory_arena_shrinkage", "cpu:0")
        self._session.run(None, {"pixels": np.zeros(shape, self._takes)}, options)


def softmax(logits: np.ndarray) -> np.ndarray:
    # The floor keeps the results clear of denormal numbers, which are very slow to multiply.
    weights = logits - logits.max(axis=-1, keepdims=True)
    np.exp(np.maximum(weights, -40, out=weights), out=weights)
    weights /= weights.sum(axis=-1, keepdims=True)
    return weights
