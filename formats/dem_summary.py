"""The size and the heights of a whole elevation model, for `inspect`."""

import numpy as np

from ..algorithms.errors import InputError
from .dem_reader import Dem


class DemSummary(Dem):
    def figures(self) -> dict[str, float]:
        heights = self._window(np.array([(0, 0), self._shape]))[0]
        if np.isnan(heights).all():
            raise InputError(f"{self._path.name} holds no heights. Give an elevation model.")
        return {
            "rows": int(self._shape[0]),
            "columns": int(self._shape[1]),
            "lowest_m": round(float(np.nanmin(heights)), 1),
            "highest_m": round(float(np.nanmax(heights)), 1),
            "missing_pct": round(100 * float(np.isnan(heights).mean()), 1),
        }
