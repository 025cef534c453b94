"""The small networks that say how likely a reading, or a link between two, is to be right."""

import numpy as np

from mapglyph.recognition.runtime import Network


class Judge(Network):
    def chances(self, features: np.ndarray) -> list[float]:
        """For each row of features. One from an earlier release takes the first of them."""
        if not len(features):
            return []
        logits = self.run(features[:, : self.card.shape["features"]])[:, 0]
        return list((1 / (1 + np.exp(-logits.clip(-30, 30)))).tolist())
