"""Gathering cases for the judge and the linker within a budget, and fitting each to its own."""

import json
import time
import zipfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from mapglyph.errors import MapglyphError
from mapglyph.storage.files import replacing
from mapglyph.training.networks import JudgeNet
from mapglyph.training.trainer import CHECKPOINT_VERSION, Budget, Progress

JUDGES = ("judge", "linker")  # of readings, and of the links between them
_SAVE_EVERY = 20  # maps
_PATIENCE = 50  # maps without a case for the judge and one for the linker
_HELD_ASIDE = 6  # the last of so many cases are scored on, and then fitted to as well
_STEPS, _BATCH, _RATE, _DECAY = 5000, 256, 0.005, 0.3
_LEAST_STEPS = 300  # after fewer, a network still answers by its random start
_FEATURE_NOISE = 0.15  # standard deviations: keeps the judge from leaning on fine distinctions
_SURE = 0.9


def gather(
    cases_of: Callable[[int], dict[str, np.ndarray]],
    budget: Budget,
    checkpoint: Path,
    identity: str,
    report: Callable[[Progress], None],
    names: tuple[str, ...] = JUDGES,
) -> tuple[dict[str, np.ndarray], Progress]:
    """A step is one map. The cases so far are the checkpoint."""
    parts, progress = _resume(checkpoint, identity)
    while progress.share(budget) < 1 or len(parts) < len(names):
        if progress.step >= _PATIENCE and (lacking := set(names) - set(parts)):
            raise MapglyphError(
                f"--from-models: on {progress.step} maps they gave no case for the {min(lacking)}"
            )
        start = time.monotonic()
        for name, cases in cases_of(progress.step).items():
            if len(cases):
                parts[name] = np.vstack([parts.get(name, cases[:0]), cases], dtype=np.float32)
            progress.samples += len(cases)
        progress.step += 1
        progress.seconds += time.monotonic() - start
        report(progress)
        if progress.step % _SAVE_EVERY == 0 or progress.share(budget) >= 1:
            header = {
                "format_version": CHECKPOINT_VERSION,
                "run": identity,
                "progress": vars(progress),
            }
            with replacing(checkpoint) as draft:
                np.savez(draft, allow_pickle=False, header=json.dumps(header), **parts)
    return parts, progress


def _resume(path: Path, identity: str) -> tuple[dict[str, np.ndarray], Progress]:
    if not path.exists():
        return {}, Progress()
    try:
        with np.load(path) as saved:
            header = json.loads(str(saved["header"]))
            if header["run"] != identity:
                raise MapglyphError(
                    f"{path}: belongs to a run with other settings; delete it or use another --out"
                )
            parts = {name: saved[name] for name in saved if name != "header"}
            return parts, Progress(**header["progress"])
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        raise MapglyphError(f"{path}: damaged checkpoint; delete it to start again") from error


def fit_judge(cases: np.ndarray) -> tuple[JudgeNet, dict[str, float]]:
    """The judge, and the scores of one that had not seen the last of the cases."""
    table = torch.from_numpy(cases).float()
    known = len(table) - len(table) // _HELD_ASIDE
    right = table[known:, -1] > 0
    chances = fitted(table[:known])(table[known:, :-1]).detach().sigmoid()[:, 0]
    sure = chances >= _SURE
    scores = {
        "brier_score": (chances - right.float()).square().sum() / max(len(right), 1),
        "right_when_sure": (sure & right).sum() / sure.sum().clamp(min=1),
        "sure_when_right": (sure & right).sum() / right.sum().clamp(min=1),
    }
    return fitted(table), {name: float(score) for name, score in scores.items()}


def fitted(
    table: torch.Tensor, outputs: int = 1, weights: torch.Tensor | None = None, steps: int = _STEPS
) -> JudgeNet:
    """The last column is the truth: 0 or 1, or with several `outputs` the number of a class."""
    features, right = table[:, :-1], table[:, -1]
    network = JudgeNet(features.shape[1], outputs=outputs)
    network.centre.copy_(features.mean(dim=0))
    network.spread.copy_(features.std(dim=0, correction=0) + 0.1)
    optimiser = torch.optim.AdamW(network.parameters(), _RATE, weight_decay=_DECAY)
    steps = min(steps, max(len(table), _LEAST_STEPS))
    weights = torch.ones(len(table)) if weights is None else weights
    for step, chosen in enumerate(weights.multinomial(steps * _BATCH, True).view(steps, -1)):
        optimiser.param_groups[0]["lr"] = _RATE * (1 - step / steps)
        noise = torch.randn(_BATCH, features.shape[1]) * network.spread * _FEATURE_NOISE
        logits = network(features[chosen] + noise)
        optimiser.zero_grad()
        if outputs > 1:
            functional.cross_entropy(logits, right[chosen].long()).backward()
        else:
            functional.binary_cross_entropy_with_logits(logits[:, 0], right[chosen]).backward()
        optimiser.step()
    return network.eval()
