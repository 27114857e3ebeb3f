# Time-scale fits of the bus engines and the steel specimens, by survival::survreg and statmod.
# Run in this folder: Rscript fits.R
#
# On straight paths the multiplicative and exposure scales are regressions of log life on the log
# of the usage rate and on the rate. The linear scale is a fit to t, plus log t' for each failure.
library(survival)
library(statmod)
library(numDeriv)
library(jsonlite)

buses <- read.csv("../../../data/bus_engines.csv")
buses$rate <- buses$miles / buses$months
buses$later <- as.numeric(buses$engine_number > 1)
steel <- read.csv("../../../data/steel.csv")
tight <- survreg.control(rel.tolerance = 1e-13, maxiter = 100)
laws <- c("weibull", "exponential", "lognormal", "loglogistic")

regression <- function(term, law) {
  formula <- as.formula(paste("Surv(months, replaced) ~", term, "+ later"))
  fit <- survreg(formula, buses, dist = law, control = tight)
  b10 <- predict(fit, data.frame(rate = 3000, later = 1), "uquantile", p = 0.1, se.fit = TRUE)
  list(coefficients = unname(coef(fit)), sigma = fit$scale, loglik = fit$loglik[2],
       se = unname(sqrt(diag(vcov(fit)))), log_b10 = unname(b10$fit), log_b10_se = unname(b10$se.fit))
}

linear <- function(law) {
  profile <- function(eta) {
    clock <- with(steel, (1 - eta) * low_cycles + eta * high_cycles)
    fit <- survreg(Surv(clock) ~ 1, dist = law, control = tight)
    fit$loglik[2] + sum(log(clock / steel$low_cycles))
  }
  best <- optimize(profile, c(0.5, 0.99), maximum = TRUE, tol = 1e-10)
  miss <- function(eta) profile(eta) - best$objective + qchisq(0.95, 1) / 2
  list(eta = best$maximum, loglik = best$objective,
       se = 1 / sqrt(-hessian(profile, best$maximum, method.args = list(d = 0.01))[1]),
       lower = uniroot(miss, c(0.1, best$maximum), tol = 1e-10)$root,
       upper = uniroot(miss, c(best$maximum, 0.999), tol = 1e-10)$root)
}

inverse_gaussian <- function() {
  deviance <- function(p) with(buses, {
    pace <- (rate / 3000)^p[1]
    alive <- pinvgauss(months * pace, exp(p[2]), exp(p[3]), lower.tail = FALSE, log.p = TRUE)
    dead <- dinvgauss(months * pace, exp(p[2]), exp(p[3]), log = TRUE) + log(pace)
    -sum(ifelse(replaced == 1, dead, alive))
  })
  p <- optim(c(1, 4, 6), deviance)$par
  for (step in 1:5) p <- p - solve(hessian(deviance, p), grad(deviance, p))
  list(eta = p[1], mean = exp(p[2]) * 3000^p[1], shape = exp(p[3]) * 3000^p[1],
       loglik = -deviance(p), se = sqrt(solve(hessian(deviance, p))[1, 1]))
}

# The log-rank score test of the ranks of the usage rate, and of their squares, on the age clock.
ranks <- (2 * rank(buses$rate) - 1) / nrow(buses) - 1
score <- function(z) coxph(Surv(months, replaced) ~ z, buses, ties = "exact")$score

write_json(list(
  multiplicative = sapply(laws, regression, term = "log(rate)", simplify = FALSE),
  exposure = sapply(laws, regression, term = "rate", simplify = FALSE),
  linear = sapply(laws, linear, simplify = FALSE),
  inverse_gaussian = inverse_gaussian(),
  trend = list(straight = score(ranks), either = score(cbind(ranks, ranks^2)))
), "fits.json", digits = NA, auto_unbox = TRUE, pretty = TRUE)
