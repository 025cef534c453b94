"""Seeded random draws, in the forms that the generators need."""

import math
import random

import numpy as np


class Dice(random.Random):
    """Scalar draws come from `random`, which is several times faster at them than numpy."""

    def __init__(self, *key: int | str) -> None:
        super().__init__("/".join(map(str, key)))
        self.arrays = np.random.default_rng(self.getrandbits(64))

    def chance(self, probability: float) -> bool:
        return self.random() < probability

    def scale(self, low: float, high: float) -> float:
        """A draw that is uniform in the logarithm, as sizes on maps are."""
        return math.exp(self.uniform(math.log(low), math.log(high)))

    def sign(self) -> int:
        return 1 if self.chance(0.5) else -1
