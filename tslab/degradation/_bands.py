"""What the predictions of both kinds of fit share."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tslab._core.arrays import Floats
from tslab._core.fitted import Fitted


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Predicting(Fitted):
    def _chance(
        self, log_chance: Callable[[Floats], Floats], level: float, method: str
    ) -> dict[str, Floats]:
        return self._band(
            lambda theta: np.log(np.maximum(-log_chance(theta), 0)),
            lambda working: np.exp(-np.exp(working)),
            level,
            method,
        )

    @staticmethod
    def _frame(columns: dict[str, Floats]) -> pd.DataFrame:
        aligned = np.broadcast_arrays(*columns.values())
        return pd.DataFrame(
            {name: each.ravel() for name, each in zip(columns, aligned, strict=True)}
        )
