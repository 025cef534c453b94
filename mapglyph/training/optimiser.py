"""Muon for the hidden layers and AdamW for the rest.

Muon reaches a given accuracy in far fewer samples than AdamW alone, which matters on a CPU.
"""

import torch
from torch import Tensor, nn

# Singular values under this share of the norm are raised only in part, as by Newton-Schulz.
_FAINT = 0.002


class Float32Muon(torch.optim.Muon):
    """For processors without bfloat16, on which torch's own takes most of a training step.

    One eigendecomposition of the small Gram matrix replaces the Newton-Schulz iteration.
    """

    @torch.no_grad()
    def step(self, closure: None = None) -> None:  # type: ignore[override]
        (group,) = self.param_groups
        for matrix in group["params"]:
            if "momentum_buffer" not in self.state[matrix]:
                self.state[matrix]["momentum_buffer"] = torch.zeros_like(matrix)
            mean = self.state[matrix]["momentum_buffer"].lerp_(matrix.grad, 1 - group["momentum"])
            update = orthogonalised(matrix.grad.lerp(mean, group["momentum"]))
            matrix.mul_(1 - group["lr"] * group["weight_decay"])
            # This gives the update the size that AdamW's would have.
            matrix.add_(update, alpha=-0.2 * group["lr"] * max(matrix.shape) ** 0.5)


def orthogonalised(matrix: Tensor) -> Tensor:
    """The matrix with its singular values brought near 1."""
    if len(matrix) > matrix.shape[1]:
        return orthogonalised(matrix.T).T
    matrix = matrix / matrix.norm().clamp(min=1e-12)
    squares, axes = torch.linalg.eigh(matrix @ matrix.T)
    return (axes * (squares.clamp(min=0) + _FAINT**2).rsqrt()) @ axes.T @ matrix


class Optimiser:
    def __init__(self, network: nn.Module, has_bfloat16: bool) -> None:
        self._network = network
        layers = [m for m in network.modules() if isinstance(m, nn.Conv2d | nn.Linear)]
        hidden = [layer.weight for layer in layers if min(layer.weight.shape[:2]) >= 16]
        others = [p for p in network.parameters() if all(p is not h for h in hidden)]
        # Muon takes matrices only; these views share their memory with the kernels.
        self._views = [(kernel, _as_matrix(kernel.data)) for kernel in hidden]
        matrices = [matrix for _, matrix in self._views]
        on_cpu = matrices[0].device.type == "cpu"
        muon = Float32Muon if on_cpu and not has_bfloat16 else torch.optim.Muon
        self._parts: list[torch.optim.Optimizer] = [
            muon(matrices, weight_decay=0.05, adjust_lr_fn="match_rms_adamw"),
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
