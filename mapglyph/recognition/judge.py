"""The small network that says how likely a reading is to be right."""

import numpy as np

from mapglyph.recognition.runtime import Network


class Judge(Network):
    def chances(self, features: np.ndarray) -> list[float]:
        """For each row of `pipeline.judge.features`."""
        if not len(features):
            return []
        return list((1 / (1 + np.exp(-self.run(features)[:, 0].clip(-30, 30)))).tolist())
