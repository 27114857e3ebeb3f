# Log densities, log tails and quantiles of the five distributions, with location 0.
# Run in this folder: Rscript tails.R
library(statmod)
library(jsonlite)

grid <- expand.grid(u = c(-30, -6, -1, -0.01, 0, 0.3, 2, 5), s = c(-1.5, 0, 1))
p <- c(1e-10, 0.001, 0.1, 0.5, 0.9, 0.999999)
family <- function(density, tail, quantile) with(grid, list(
  log_density = density(u, s), log_cdf = tail(u, s, TRUE), log_survival = tail(u, s, FALSE),
  quantile = quantile(p, 0.5)
))
families <- list(
  weibull = family(
    function(u, s) dweibull(exp(u), exp(-s), log = TRUE) + u,
    function(u, s, lower) pweibull(exp(u), exp(-s), lower.tail = lower, log.p = TRUE),
    function(p, s) log(qweibull(p, exp(-s)))),
  lognormal = family(
    function(u, s) dnorm(u, 0, exp(s), log = TRUE),
    function(u, s, lower) pnorm(u, 0, exp(s), lower.tail = lower, log.p = TRUE),
    function(p, s) qnorm(p, 0, exp(s))),
  loglogistic = family(
    function(u, s) dlogis(u, 0, exp(s), log = TRUE),
    function(u, s, lower) plogis(u, 0, exp(s), lower.tail = lower, log.p = TRUE),
    function(p, s) qlogis(p, 0, exp(s))),
  inverse_gaussian = family(
    function(u, s) dinvgauss(exp(u), shape = exp(s), log = TRUE) + u,
    function(u, s, lower) pinvgauss(exp(u), shape = exp(s), lower.tail = lower, log.p = TRUE),
    function(p, s) log(qinvgauss(p, shape = exp(s))))
)
write_json(c(as.list(grid), list(p = p), families), "tails.json", digits = NA, pretty = TRUE)
