"""What the subjects share: column checks, distributions, the likelihood, intervals, results."""
