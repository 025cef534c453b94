"""What the trainer needs to know about a network."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from torch import Tensor, nn

from mapglyph.training.labelled import LabelledSet
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.scripts import Writer

Batch = tuple[Tensor, ...]  # the network's input, then the targets


class Task(ABC):
    """Batches come in rounds that depend only on the seed, so a resumed run sees the same data."""

    free_axes: tuple[int, ...]  # the input's axes whose size may vary
    round_steps: int

    def __init__(self, writers: Sequence[Writer], held_out: Sequence[Writer], seed: int) -> None:
        self.writers, self.held_out, self.seed = writers, held_out, seed
        self.alphabet = writers[0].script.texts.alphabet
        self.labelled: LabelledSet | None = None  # real words, to mix in with the synthetic ones
        self._round: tuple[int, Sequence[Batch]] = (-1, [])

    def batch(self, step: int) -> Batch:
        number, index = divmod(step, self.round_steps)
        if self._round[0] != number:
            self._round = (-1, [])  # frees the last round before the next is drawn
            self._round = (number, self.draw_round(Dice(self.seed, number)))
        return self._round[1][index]

    @abstractmethod
    def network(self, **shape: int) -> nn.Module: ...

    def shape(self) -> dict[str, int]:
        """The arguments of a new network."""
        return {}

    @abstractmethod
    def draw_round(self, dice: Dice) -> Sequence[Batch]: ...

    @abstractmethod
    def loss(self, outputs: Tensor, *targets: Tensor) -> Tensor: ...

    @abstractmethod
    def validate(self, network: nn.Module, size: float) -> dict[str, float]:
        """Scores on fonts that were not trained on. `size` scales the number of samples."""

    def labelled_accuracy(self, network: nn.Module) -> float:
        """The share of the held-aside labelled words, or characters, that is read right."""
        raise NotImplementedError

    @abstractmethod
    def example(self) -> Tensor:
        """An input for the export."""
