"""The training loop that all three networks share: seeded, resumable, on a budget."""

import ctypes
import itertools
import json
import platform
import time
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import nn

from mapglyph.errors import MapglyphError
from mapglyph.storage.files import replacing
from mapglyph.training.optimiser import Optimiser
from mapglyph.training.tasks.base import Task

CHECKPOINT_VERSION = 1
_CHECKPOINT_SECONDS = 60
_WARM_UP_STEPS = 60
_DECAY_SHARE = 0.7
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # from malloc.h


@dataclass(frozen=True)
class Budget:
    """`steps`, if given, replaces the time and makes the run repeatable."""

    minutes: float
    steps: int | None
    rate: float


@dataclass
class Progress:
    step: int = 0
    samples: int = 0
    seconds: float = 0.0
    loss: float = 0.0

    def share(self, budget: Budget) -> float:
        return self.step / budget.steps if budget.steps else self.seconds / 60 / budget.minutes


@contextmanager
def _flushing_denormals() -> Iterator[None]:
    """The tails of a softmax are slow to multiply. The setting holds for the caller's code too."""
    torch.set_flush_denormal(True)
    try:
        yield
    finally:
        torch.set_flush_denormal(False)


@_flushing_denormals()
def fit(
    task: Task,
    network: nn.Module,
    budget: Budget,
    checkpoint: Path,
    identity: str,
    report: Callable[[Progress], None],
) -> Progress:
    """Train until the budget is spent, carrying on from `checkpoint` if it exists.

    `identity` names the settings that a resumed run must share with the first.
    """
    device = _device()
    _keep_freed_memory()
    network.to(device, memory_format=torch.channels_last).train()  # type: ignore[call-overload]
    fast = _has_bfloat16(device)
    optimiser = Optimiser(network, fast)
    progress = _resume(checkpoint, identity, network, optimiser)
    saved_at = clock = time.monotonic()
    while progress.share(budget) < 1:
        inputs, *targets = (tensor.to(device) for tensor in task.batch(progress.step))
        with torch.autocast(device.type, torch.bfloat16, enabled=fast):
            outputs = network(inputs)
        loss = task.loss(outputs.float(), *targets)
        ramp = min(
            (progress.step + 1) / _WARM_UP_STEPS, (1 - progress.share(budget)) / _DECAY_SHARE
        )
        optimiser.step(loss, budget.rate * min(ramp, 1))
        now = time.monotonic()
        progress.step += 1
        progress.samples += len(inputs)
        progress.seconds += now - clock
        progress.loss += (loss.item() - progress.loss) / min(progress.step, 100)
        clock = now
        report(progress)
        if now - saved_at > _CHECKPOINT_SECONDS or progress.share(budget) >= 1:
            _save(checkpoint, identity, network, optimiser, progress)
            saved_at = now
    return progress


def _keep_freed_memory() -> None:
    """glibc hands large blocks back at once, and fetching them again slows a step by a quarter."""
    if platform.libc_ver()[0] == "glibc":
        libc = ctypes.CDLL(None)
        libc.mallopt(_M_MMAP_THRESHOLD, 2**25)  # the most that it allows
        libc.mallopt(_M_TRIM_THRESHOLD, 2**30)


def _device() -> torch.device:
    return torch.accelerator.current_accelerator(check_available=True) or torch.device("cpu")


def _has_bfloat16(device: torch.device) -> bool:
    if device.type == "cuda":
        return torch.cuda.is_bf16_supported(including_emulation=False)
    return device.type == "cpu" and torch.cpu._is_avx512_bf16_supported()


def _save(
    path: Path, identity: str, network: nn.Module, optimiser: Optimiser, progress: Progress
) -> None:
    tensors = itertools.chain(
        ((f"network:{name}", value) for name, value in network.state_dict().items()),
        ((f"optimiser:{name}", value) for name, value in optimiser.state().items()),
    )
    header = {"format_version": CHECKPOINT_VERSION, "run": identity, "progress": vars(progress)}
    arrays = {name: value.cpu().numpy() for name, value in tensors}
    with replacing(path) as draft:
        np.savez(draft, allow_pickle=False, header=json.dumps(header), **arrays)


def belongs_to_another(path: Path, identity: str) -> bool:
    """Whether there is a sound checkpoint of a run with other settings."""
    try:
        with np.load(path) as saved:
            return bool(json.loads(str(saved["header"]))["run"] != identity)
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return False


def is_of_another_shape(path: Path, network: nn.Module) -> bool:
    """Whether there is a sound checkpoint that this network cannot take."""
    try:
        with np.load(path) as saved:
            return any(
                f"network:{name}" not in saved or saved[f"network:{name}"].shape != value.shape
                for name, value in network.state_dict().items()
            )
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        return False


def _resume(path: Path, identity: str, network: nn.Module, optimiser: Optimiser) -> Progress:
    if not path.exists():
        return Progress()
    try:
        with np.load(path) as saved:
            header = json.loads(str(saved["header"]))
            if header["format_version"] > CHECKPOINT_VERSION:
                raise MapglyphError(f"{path}: this checkpoint needs a newer mapglyph")
            if header["run"] != identity:
                raise MapglyphError(
                    f"{path}: belongs to a run with other settings; delete it or use another --out"
                )
            parts: dict[str, dict[str, torch.Tensor]] = {"network": {}, "optimiser": {}}
            for key in set(saved.files) - {"header"}:
                part, name = key.split(":")
                parts[part][name] = torch.from_numpy(saved[key])
        network.load_state_dict(parts["network"])
        optimiser.restore(parts["optimiser"])
        return Progress(**header["progress"])
    except (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile) as error:
        raise MapglyphError(f"{path}: damaged checkpoint; delete it to start again") from error
