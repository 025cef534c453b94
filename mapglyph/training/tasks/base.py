"""What the trainer needs to know about a network."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Generic, TypeVar

from torch import Tensor, nn

from mapglyph.training.real.labelled import LabelledSet
from mapglyph.training.synth.dice import Dice
from mapglyph.training.synth.scripts import Writer

Batch = tuple[Tensor, ...]  # the network's input, then the targets
Sample = TypeVar("Sample")


class Task(ABC, Generic[Sample]):
    """Batches come in rounds that depend only on the seed, so a resumed run sees the same data."""

    free_axes: tuple[int, ...]  # the input's axes whose size may vary
    round_steps: int
    # Drawing samples is slow, so a round also shows again, varied, those of so many rounds before.
    recalls: tuple[int, ...] = ()

    def __init__(self, writers: Sequence[Writer], held_out: Sequence[Writer], seed: int) -> None:
        self.writers, self.held_out, self.seed = writers, held_out, seed
        self.alphabet = "".join(dict.fromkeys("".join(w.script.texts.alphabet for w in writers)))
        self.labelled: LabelledSet | None = None  # real words, to mix in with the synthetic ones
        self._round: tuple[int, Sequence[Batch]] = (-1, [])
        self._drawn: dict[int, list[Sample]] = {}

    def batch(self, step: int) -> Batch:
        number, index = divmod(step, self.round_steps)
        if self._round[0] != number:
            self._round = (-1, [])  # frees the last round before the next is drawn
            self._drawn.pop(number - max(self.recalls, default=0) - 1, None)
            earlier = (number - lag if number >= lag else number for lag in self.recalls)
            recalled = [sample for before in earlier for sample in self._samples_of(before)]
            dice = Dice(self.seed, number, "batches")
            self._round = (number, self.batches(dice, self._samples_of(number), recalled))
        return self._round[1][index]

    def _samples_of(self, number: int) -> list[Sample]:
        if number not in self._drawn:
            self._drawn[number] = self.draw(Dice(self.seed, number))
        return self._drawn[number]

    @abstractmethod
    def network(self, **shape: int) -> nn.Module: ...

    def shape(self) -> dict[str, int]:
        """The arguments of a new network."""
        return {}

    def earlier_shapes(self) -> list[dict[str, int]]:
        """Those of earlier releases, the first first, whose checkpoints can still be resumed."""
        return [{}]

    @property
    def is_tuning(self) -> bool:
        """Whether it adapts a network to a few sheets."""
        return self.labelled is not None and not self.labelled.is_corpus

    @abstractmethod
    def draw(self, dice: Dice) -> list[Sample]:
        """The new samples of a round."""

    @abstractmethod
    def batches(self, dice: Dice, new: list[Sample], recalled: list[Sample]) -> Sequence[Batch]:
        """A batch for each step of a round."""

    @abstractmethod
    def loss(self, outputs: Tensor, *targets: Tensor) -> Tensor: ...

    @abstractmethod
    def validate(self, network: nn.Module, size: float) -> dict[str, float]:
        """Scores on fonts that were not trained on; the first is the chief, and higher is better.

        `size` scales the number of samples.
        """

    def labelled_accuracy(self, network: nn.Module) -> float:
        """The share of the held-aside labelled words, or characters, that is read right."""
        raise NotImplementedError

    @abstractmethod
    def example(self) -> Tensor:
        """An input for the export."""
