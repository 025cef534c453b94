"""The small networks that say how likely a reading, or a link between two, is to be right."""

import numpy as np

from mapglyph.recognition.runtime import Network


class Judge(Network):
    def chances(self, features: np.ndarray) -> list[float]:
        """For each row of the features that it was fitted to."""
        if not len(features):
            return []
        return list((1 / (1 + np.exp(-self.run(features)[:, 0].clip(-30, 30)))).tolist())
