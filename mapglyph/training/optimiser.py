"""Muon for the hidden layers and AdamW for the rest.

Muon reaches a given accuracy in far fewer samples than AdamW alone, which matters on a CPU.
"""

import torch
from torch import Tensor, nn


class Optimiser:
    def __init__(self, network: nn.Module) -> None:
        self._network = network
        layers = [m for m in network.modules() if isinstance(m, nn.Conv2d | nn.Linear)]
        hidden = [layer.weight for layer in layers if min(layer.weight.shape[:2]) >= 16]
        others = [p for p in network.parameters() if all(p is not h for h in hidden)]
        # Muon takes matrices only; these views share their memory with the kernels.
        self._views = [(kernel, _as_matrix(kernel.data)) for kernel in hidden]
        matrices = [matrix for _, matrix in self._views]
        self._parts: list[torch.optim.Optimizer] = [
            torch.optim.Muon(matrices, weight_decay=0.05, adjust_lr_fn="match_rms_adamw"),
            torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=0, fused=True),
        ]

    def step(self, loss: Tensor, rate: float) -> None:
        self._network.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(self._network.parameters(), 3.0)
        for kernel, matrix in self._views:
            assert kernel.grad is not None
            matrix.grad = _as_matrix(kernel.grad)
        for part in self._parts:
            part.param_groups[0]["lr"] = rate
            part.step()

    def state(self) -> dict[str, Tensor]:
        return {
            f"{which}/{index}/{name}": value
            for which, part in enumerate(self._parts)
            for index, values in part.state_dict()["state"].items()
            for name, value in values.items()
        }

    def restore(self, state: dict[str, Tensor]) -> None:
        saved = [{**part.state_dict(), "state": {}} for part in self._parts]
        for key, value in state.items():
            which, index, name = key.split("/")
            saved[int(which)]["state"].setdefault(int(index), {})[name] = value
        for part, content in zip(self._parts, saved, strict=True):
            part.load_state_dict(content)


def _as_matrix(kernel: Tensor) -> Tensor:
    """A view, not a copy, as long as the kernel is stored channels-last."""
    return kernel.movedim(1, -1).flatten(1)
