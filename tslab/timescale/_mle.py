"""Maximum likelihood for a time scale: Duchesne and Lawless (2000), Section 4.1."""

from __future__ import annotations

from tslab._core.arrays import Floats, Ints
from tslab._core.likelihood import Likelihood, censored_terms, starting_theta
from tslab._core.optimise import inverse_information
from tslab._core.paths import Points
from tslab._core.profiles import Surface
from tslab._core.scales import ScaleClock
from tslab.timescale._estimators import Estimate, Smooth
from tslab.timescale._units import Units


class MaximumLikelihood(Smooth):
    label = "maximum likelihood"
    interval = "likelihood_ratio"
    takes = frozenset({"censoring", "entry", "covariates"})
    any_paths = True

    def objective(self, units: Units) -> Likelihood:
        def clock_at(ages: Floats, rows: Ints | slice) -> ScaleClock:
            return ScaleClock(self.scale, Points(units.paths._take(rows), ages))

        terms = censored_terms(
            self.distribution, clock_at, units.design, units.age, units.failed, units.entry
        )
        return Likelihood(terms, len(self.scale.names), self.distribution.has_shape)

    def begin(self, units: Units, eta: Floats) -> Floats:
        log_time, terms = self.scale.log_clock(units.exits, eta), units.design.shape[-1]
        return starting_theta(eta, log_time, units.failed, terms, self.distribution.has_shape)

    def estimate(self, units: Units) -> Estimate:
        best, *rivals = self.peaks(units)
        if not best.converged:
            return Estimate(best)
        surface = Surface(self.objective(units), self.scale.region, best, rivals)
        return Estimate(best, inverse_information(best, self.scale.region), surface)
