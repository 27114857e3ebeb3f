"""From a user's table of claims and survivors to the records that each likelihood needs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tslab._core.arrays import Bools, Floats
from tslab._core.columns import Table, as_names
from tslab._core.covariates import Covariates, read_covariates
from tslab._core.errors import DataError, check_count, listed
from tslab.warranty._cover import Cover, past, usage_rate
from tslab.warranty._likelihoods import Records
from tslab.warranty._mix import GivenMix, Mix, read_mix
from tslab.warranty._model import PARAMETER_NAMES
from tslab.warranty._sampling import Sampling, is_bernoulli, read_chances, read_sampling

_LATE_CLAIM = (
    "Correct the record or the limit. If a sampled unit failed after its warranty, give "
    "sampling_fraction= as a column, with 1 for the claims."
)


@dataclass(eq=False)
class Reader:
    """The arguments of `fit`, with one method for each likelihood. It gathers the cautions."""

    table: Table
    time_name: str
    time: Floats
    failed: Bools
    cover: Cover
    usage: str | None
    count_name: str | None
    covariates: str | Iterable[str]
    reference: Mapping[str, Any] | None
    sampling_fraction: str | float | None
    sampling: str
    strata: str | None
    population: int | None
    mix: GivenMix
    cautions: list[str] = field(default_factory=list)
    drawn: Sampling | None = None

    @cached_property
    def count(self) -> Floats:
        if self.count_name is None:
            return np.ones(len(self.table))
        count = self.table.numbers(self.count_name)
        remedy = "It counts identical units. For sampling weights, use sampling_fraction=."
        self.table.refuse(self.count_name, count % 1 != 0, "is not a whole number", remedy)
        if not count[self.failed].any():
            raise self.table.error(self.count_name, "is 0 for every failure. Check the counts.")
        return count

    @cached_property
    def rate(self) -> Floats | None:
        return None if self.usage is None else usage_rate(self.time, self.table.numbers(self.usage))

    @cached_property
    def end(self) -> Floats:
        return self.cover.ends(self.rate)

    @property
    def survivors(self) -> Bools:
        return ~self.failed & (self.count > 0)

    def full(self) -> tuple[Covariates, Records]:
        self._check_cover(self.failed)
        return self._records()

    def pseudo(self) -> tuple[Covariates, Records]:
        chances, claims = self._chances(), self.failed
        if (chances[claims] == 1).any():  # then the other failures were found by the sample
            claims = self.failed & (chances == 1)
            self.table.refuse(
                str(self.sampling_fraction),
                self.failed & ~claims & (self.time < self.end) & np.isfinite(self.end),
                "is below 1 for a failure under warranty",
                "Every claim is seen, so give it 1. Only failures after the limit are sampled.",
            )
        elif isinstance(self.sampling_fraction, str):
            self.cautions.append(
                f'No failure has 1 in "{self.sampling_fraction}". All are taken as claims, which '
                "are certain to be seen, and the column is used for the survivors only."
            )
        self._check_cover(claims)
        chances[claims] = 1.0
        self.drawn = read_sampling(self.table, chances, self.count, self.sampling, self.strata)
        return self._records(chances)

    def truncated(self) -> tuple[Covariates, Records]:
        self._require_limit(self.end, "truncated")
        self._check_cover(self.failed, survivors=False)
        if unused := self.count[self.survivors].sum():
            self.cautions.append(
                f"The truncated likelihood leaves out the table's {unused:,.0f} survivors. Any "
                "other likelihood would use them, and be far more precise."
            )
        return self._records(claims_only=True)

    def conditional(self) -> tuple[Covariates, Records]:
        chances, ends = self._chances(), self.end
        if (chances[self.failed] == 1).all() and (chances < 1).any():
            raise self.table.error(
                str(self.sampling_fraction),
                "is 1 or blank for every claim. The conditional likelihood needs the chance that "
                "each claim would have been sampled, had it survived. Fill that in, or give one "
                'number, or use likelihood="pseudo".',
            )
        times = self.time[self.survivors]
        if np.isinf(ends).all() and not past(times, times.min()).any():
            self.cover = replace(self.cover, limit=np.full(len(ends), times.max()))
            self.end = ends = self.cover.limit
        self._require_limit(ends, "conditional")
        self._check_cover(self.failed, survivors=False)
        self.table.refuse(
            self.time_name,
            self.survivors & (self.time > 0) & (past(self.time, ends) | past(ends, self.time)),
            "is not at the limit for a survivor",
            "The conditional likelihood follows each unit to its limit. Give limit= as a column "
            'of each unit\'s own, or use likelihood="pseudo".',
        )
        if not is_bernoulli(self.sampling):
            self.cautions.append(
                'This likelihood is exact for sampling="bernoulli". With a sample of fixed size '
                "its errors are too large, above all the intercept's."
            )
        return self._records(chances)

    def known_mix(self) -> tuple[Covariates, Records]:
        names = as_names(self.covariates)
        if names and self.mix is None:
            raise DataError(
                'likelihood="known_mix" needs mix=, the fleet\'s shares of each covariate value, '
                f"such as mix={{{names[0]!r}: {{0: 0.5, 1: 0.5}}}}."
            )
        self._check_cover(self.failed)
        coding, records = self._records(claims_only=True)
        kinds, shares = read_mix(self.mix)
        if set(kinds.columns) != set(names):
            raise DataError(
                f"mix describes {listed(kinds.columns)}, but the covariates are "
                f'{listed(names) or "none"}. Give it just those, with any shares in "share".'
            )
        self._check_kinds(coding, Table(kinds, "mix"))
        mix = Mix(coding.design(kinds if names else None), shares)
        terms = zip(coding.names, records.design.T[1:], mix.design.T[1:], strict=True)
        if odd := [name for name, seen, known in terms if not np.isin(seen, known).all()]:
            self.cautions.append(
                f"Some claims have a value of {listed(odd)} that is not in the mix. That is right "
                "only if the mix stands for a continuous distribution."
            )
        time, count = self._unknown_survivors(names)
        failed, blank = np.arange(len(records.time) + len(time)) < len(records.time), len(time)
        time, count = np.append(records.time, time), np.append(records.count, count)
        design = np.vstack([records.design, np.full((blank, mix.design.shape[1]), np.nan)])
        return coding, Records(time, failed, design, count, np.ones(len(time)), time, mix=mix)

    def _check_kinds(self, coding: Covariates, kinds: Table) -> None:
        """Refuse a mix that rules out some claim, or has a level whose effect no claim shows."""
        claims = self.failed & (self.count > 0)
        for name, levels in coding.levels.items():
            known = kinds.labels(name) if levels else pd.Series(kinds.numbers(name, "any"))
            if levels and (unseen := set(known) - set(levels)):
                raise kinds.error(
                    name,
                    f"has {listed(sorted(unseen, key=str))}, which no claim has, so its effect "
                    "has no estimate. Correct the spelling, or merge it with another level.",
                )
            if levels or known.nunique() == 1:  # then it cannot stand for a continuous mix
                absent = claims & ~self.table.column(name).isin(known).to_numpy()
                remedy = "Give every kind of unit that made a claim its share of the fleet."
                self.table.refuse(name, absent, "has a value that is not in the mix", remedy)

    def _unknown_survivors(self, names: tuple[str, ...]) -> tuple[Floats, Floats]:
        """The times and counts of all the survivors, from their rows or from `population`."""
        survivors = self.survivors & (self.time > 0)
        if (self.population is None) != survivors.any():
            raise DataError(
                'likelihood="known_mix" needs the number of survivors, in just one way: as '
                "population= with limit=, or as rows that count them all."
            )
        if self.population is not None:
            self._require_limit(self.end, "known_mix")
            if np.ptp(self.end):
                raise DataError("population= needs one limit=. Give the survivors as rows instead.")
            return self.end[:1], np.array([self._others()])
        if self.table.frame.loc[survivors, list(names)].notna().any(axis=None):
            self.cautions.append(
                "The survivors' covariates are not used, and their rows are taken to count every "
                'survivor. If so, and the covariates are known, likelihood="full" is more precise.'
            )
        return self.time[survivors], self.count[survivors]

    def _others(self) -> float:
        """The number of units in the population that made no claim."""
        assert self.population is not None
        check_count("population", self.population)
        claims = self.count[self.failed].sum()
        if self.population < max(self.count.sum(), claims + 1):
            raise DataError(
                f"population={self.population} is too small for the {self.count.sum():,.0f} units "
                "in the table. Give the size of the whole fleet, claims and survivors together."
            )
        return self.population - claims

    def _chances(self) -> Floats:
        if not (self.survivors & (self.time > 0)).any():
            raise DataError(
                "This likelihood needs a sample of the survivors, and the table has none. Add "
                'them, or use likelihood="known_mix"; or "full" if every unit failed.'
            )
        if (self.sampling_fraction is None) == (self.population is None):
            raise DataError(
                "Say how the survivors were sampled, with one of sampling_fraction= and "
                'population=. If the table holds every unit, use likelihood="full".'
            )
        if self.sampling_fraction is not None:
            return read_chances(self.table, self.sampling_fraction, self.failed)
        if self.strata is not None or is_bernoulli(self.sampling):
            raise DataError(
                "population= gives the fraction of one simple random sample. For strata or "
                "Bernoulli sampling, give sampling_fraction=."
            )
        return np.full(len(self.table), self.count[self.survivors].sum() / self._others())

    def _require_limit(self, ends: Floats, likelihood: str) -> None:
        if np.isinf(ends).any():
            raise DataError(
                f'likelihood="{likelihood}" needs limit=, the age up to which a failure would '
                "have been claimed: a number, or a column of each unit's own."
            )

    def _check_cover(self, claims: Bools, *, survivors: bool = True) -> None:
        """Refuse a claim past its limit, and point out survivors past theirs."""
        fault = "has a claim beyond the limit"
        late = past(self.time, self.cover.limit)
        self.table.refuse(self.time_name, claims & late, fault, _LATE_CLAIM)
        late = past(self.time, self.end)
        self.table.refuse(str(self.usage), claims & late, fault, _LATE_CLAIM)
        if survivors and late.any() and not (late & self.failed).any():
            self.cautions.append(
                f"{self.count[late].sum():,.0f} survivors are taken to have run past the limit "
                "without failing. If all that is known is that they made no claim, they must be "
                "censored where their cover ended; see warranty.end_of_cover."
            )

    def _records(
        self, chances: Floats | None = None, *, claims_only: bool = False
    ) -> tuple[Covariates, Records]:
        """The covariates of survivors are not read if `claims_only`, so they may be blank."""
        table, kept = self.table, (self.count > 0) & (self.failed | (not claims_only))
        chances = np.ones(len(table)) if chances is None else chances
        unread = np.empty((len(table), 0))
        records = Records(self.time, self.failed, unread, self.count, chances, self.end, self.rate)
        if not kept.all():
            table, records = Table(table.frame[kept]), records.take(kept)
            if self.drawn is not None:
                self.drawn = replace(self.drawn, rows=np.cumsum(kept)[self.drawn.rows] - 1)
        coding, design = read_covariates(
            table, self.covariates, self.reference, taken=PARAMETER_NAMES, rows=records.time > 0
        )
        return coding, replace(records, design=design)
