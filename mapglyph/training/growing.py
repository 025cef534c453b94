"""Starting a network from one that is smaller, or that knows another alphabet."""

import torch
from torch import Tensor, nn

from mapglyph.training.networks import READER_ROWS, Attention, Classifier, Residual

# What is new starts this faint, so that the network first answers nearly as its parent did.
_FAINT = 0.1
_UNSEEN_CLASS_BIAS = -3.0


@torch.no_grad()
def inherit(network: nn.Module, parent: nn.Module) -> None:
    """Copy each of the parent's weights into the leading corner of the one of the same name."""
    known, theirs = dict(parent.named_modules()), parent.state_dict()
    for name, module in network.named_modules():
        if isinstance(module, Classifier):
            _inherit_classes(module, known[name])
        elif name not in known and isinstance(module, Residual | Attention):
            module.body[1].weight.mul_(_FAINT)
        elif name not in known and isinstance(module, nn.Linear):
            module.weight.zero_()
            module.bias.zero_()
    for name, value in network.state_dict().items():
        if name in theirs and value.is_floating_point() and not name.startswith("classes."):
            old = theirs[name]
            if name == "columns.0.weight":  # its inputs are the rows of a strip, side by side
                value, old = (part.unflatten(1, (READER_ROWS, -1)) for part in (value, old))
            _copy_into(value, old)


def _copy_into(value: Tensor, old: Tensor) -> None:
    value[: len(old)] *= _FAINT
    value[tuple(map(slice, old.shape))] = old


def _inherit_classes(classes: Classifier, parent: Classifier) -> None:
    """A new shape starts as the average letter, and a new mark as no mark."""
    rows = dict(zip(parent.parts, parent.table, strict=True))
    shapes, average = set(classes.letter.tolist()), parent.table[parent.letter].mean(dim=0)
    for index, (part, row) in enumerate(zip(classes.parts, classes.table, strict=True)):
        _copy_into(row[None], rows.get(part, average if index in shapes else rows["plain"])[None])
    # What all classes share changes no probability, but it drifts far and costs precision.
    shared = (classes.table[classes.letter] + classes.table[classes.accent]).mean(dim=0)
    classes.table[sorted(shapes)] -= shared
    biases = dict(zip(parent.names, parent.bias.tolist(), strict=True))
    classes.bias[:] = torch.tensor([biases.get(n, _UNSEEN_CLASS_BIAS) for n in classes.names])
