import os
import subprocess
import sys

import pytest

# Prints the setting at the moment that ONNX Runtime is asked for, and stops before it loads.
WATCH = """
import importlib, os, sys

def watch(event, arguments):
    if event == "import" and arguments[0] == "onnxruntime":
        print(os.environ.get("ORT_DISABLE_TELEMETRY"), flush=True)
        os._exit(0)

sys.addaudithook(watch)
importlib.import_module(sys.argv[1])
"""


@pytest.mark.parametrize("inherited", [{}, {"ORT_DISABLE_TELEMETRY": "0"}])
@pytest.mark.parametrize(
    "module",
    ["api", "collection.runners", "recognition.ppocr", "training.quantise"],
)
def test_telemetry_is_off_before_onnx_runtime_loads(module, inherited):
    others = {name: value for name, value in os.environ.items() if name != "ORT_DISABLE_TELEMETRY"}
    command = [sys.executable, "-c", WATCH, f"mapglyph.{module}"]
    run = subprocess.run(command, env=others | inherited, capture_output=True, text=True)
    assert run.stdout.strip() == "1", run.stderr
