"""A user's table as risk sets and a design matrix: what Cox and Aalen regression share."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tslab._core.arrays import Floats, Ints
from tslab._core.columns import Lifetimes, Table, as_names
from tslab._core.covariates import Covariates, read_covariates
from tslab._core.errors import DataError, FitError
from tslab._core.risk_sets import RiskSets

FEW_CLUSTERS = 30
SPLIT_COLUMNS = "tslab.split"  # the key in `attrs` under which `split` names its columns


@dataclass(frozen=True, eq=False)
class Groups:
    """The rows' groups, numbered in the order of their labels and not of the rows."""

    name: str
    codes: Ints
    labels: list[Any]

    @classmethod
    def read(cls, table: Table, name: str) -> Groups:
        codes, labels = pd.factorize(table.labels(name), sort=True)
        return cls(name, codes, labels.tolist())

    def totals(self, values: Floats) -> Floats:
        """The sum over each group, for each row of `values`."""
        return np.array([np.bincount(self.codes, row, len(self.labels)) for row in values])


@dataclass(frozen=True, eq=False)
class FollowUp:
    """Checked data. `design` has a row for the intercept and one for each standardised term.

    `pooled` ignores the strata. In `sets` each stratum has its own, one stratum after another,
    and `set_strata` says whose each is.
    """

    time: str
    index: pd.Index
    lives: Lifetimes
    pooled: RiskSets
    sets: RiskSets
    set_strata: Ints
    coding: Covariates
    design: Floats
    strata: Groups | None
    clusters: Groups | None

    def facts(self) -> list[tuple[str, str]]:
        facts = [("Data", f"{len(self.index):,} rows, {len(self.sets.failures):,} failures")]
        if self.strata:
            facts.append(("Strata", f"{len(self.strata.labels):,}, by {self.strata.name}"))
        errors = "model-based"
        if self.clusters:
            errors = f"robust, {len(self.clusters.labels):,} clusters by {self.clusters.name}"
        return [*facts, *self.coding.facts(), ("Standard errors", errors)]

    def cautions(self) -> list[str]:
        if self.clusters is None or len(self.clusters.labels) >= FEW_CLUSTERS:
            return []
        return [f"With fewer than {FEW_CLUSTERS} clusters, robust errors tend to be too small."]


def read_lives(
    table: Table,
    time: str,
    event: str | None,
    entry: str | None,
    failure: object,
    predictors: Iterable[str],
    *,
    log_time: bool = False,
) -> Lifetimes:
    """The rows' lives, once it is clear that they are whole and that no predictor is an outcome."""
    lives = table.lifetimes(time, event, entry, failure, log_time=log_time)
    for outcome in (name for name in predictors if name in (time, event)):
        raise table.error(outcome, "is the outcome. Use only what is known before a row fails.")
    made = table.frame.attrs.get(SPLIT_COLUMNS, {})
    for argument, given, assumed in (("event", event, 1), ("entry", entry, 0)):
        name = made.get(argument)
        if given is None and name in table.frame and (table.column(name) != assumed).any():
            raise DataError(
                f'These rows are pieces of lives, from hazards.split. Pass {argument}="{name}", or '
                "each piece would count as a whole life."
            )
    return lives


def read_follow_up(
    data: pd.DataFrame,
    *,
    time: str,
    event: str | None,
    entry: str | None,
    failure: object,
    covariates: str | Iterable[str],
    reference: Mapping[str, Any] | None,
    strata: str | None = None,
    cluster: str | None = None,
    taken: Iterable[str] = (),
) -> FollowUp:
    table, names = Table(data), as_names(covariates)
    lives = read_lives(table, time, event, entry, failure, names)
    if not names:
        raise DataError("covariates is empty. Name at least one, or use hazards.kaplan_meier.")
    sets = pooled = RiskSets.of(lives.time, lives.failed, None if entry is None else lives.entry)
    set_strata = np.zeros(len(sets.times), dtype=int)
    layers = None if strata is None else Groups.read(table, strata)
    if layers:
        sets, set_strata = _stratified(pooled, layers.codes)
    if (sets.stop - sets.first).sum() == len(sets.failures):
        raise FitError(
            "There is no finite estimate: no failure has a survivor to be compared with, as when "
            "the only failure is the longest time. More failures, or fewer strata, are needed."
        )
    coding, design = read_covariates(table, names, reference, taken=taken)
    clusters = None if cluster is None else Groups.read(table, cluster)
    if clusters and len(clusters.labels) <= len(coding.names):
        raise table.error(
            clusters.name,
            f"has too few clusters ({len(clusters.labels)}) for robust errors, which need more "
            "clusters than terms. Leave cluster= out, or use smaller clusters.",
        )
    return FollowUp(
        time, data.index, lives, pooled, sets, set_strata, coding, design.T, layers, clusters
    )


def _stratified(pooled: RiskSets, strata: Ints) -> tuple[RiskSets, Ints]:
    """Lay the strata end to end on one axis, so that no row is at risk in another's sets."""
    length = len(pooled.times) + 1
    exits, entries = strata * length + pooled.stop, strata * length + pooled.first
    places = np.unique(exits[pooled.failures])
    first, stop = np.searchsorted(places, [entries, exits], side="right")
    times = pooled.times[places % length - 1]
    return RiskSets(times, first, stop, pooled.failed), places // length
