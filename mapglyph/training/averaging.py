"""Weights between those that a training began with and those that it ended with."""

import copy
from collections.abc import Callable, Sequence

from torch import nn

Scores = dict[str, float]


def stepped_back(trained: nn.Module, before: nn.Module, share: float) -> nn.Module:
    """A copy of the trained network, moved this share of the way back to where it began."""
    mixed = copy.deepcopy(trained)
    for value, old in zip(mixed.state_dict().values(), before.state_dict().values(), strict=True):
        if value.is_floating_point():
            value.lerp_(old, share)
    return mixed


def best_stepped_back(
    trained: nn.Module,
    before: nn.Module,
    validate: Callable[[nn.Module], Scores],
    shares: Sequence[float] = (0, 0.5),
) -> tuple[nn.Module, Scores]:
    """The trained network, moved back by whichever of the shares gives the highest first score.

    Two trainings from one basin err differently, so their mean often beats both.
    """
    scored = [(net, validate(net)) for net in (stepped_back(trained, before, s) for s in shares)]
    return max(scored, key=lambda pair: next(iter(pair[1].values())))
