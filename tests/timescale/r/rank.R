# The rank score and its variance for the bus engines on the linear scale. On the clock they are
# the score and information of a Cox model in the weight Q, at a coefficient of zero.
# From the repository's root: Rscript tests/timescale/r/rank.R
library(survival)
engines <- read.csv("data/bus_engines.csv")
log <- read.csv("data/bus_odometer.csv")

stretches <- function(readings) {
  knots <- engines[c("engine", "months", "miles")]
  if (readings) knots <- unique(rbind(log, knots))
  knots <- knots[knots$months > 0, ]
  knots <- knots[order(knots$engine, knots$months), ]
  before <- function(x) ave(x, knots$engine, FUN = function(v) c(0, head(v, -1)))
  last <- !duplicated(knots$engine, fromLast = TRUE)
  data.frame(x0 = before(knots$months), y0 = before(knots$miles), x = knots$months, y = knots$miles,
             failed = last & engines$replaced[match(knots$engine, engines$engine)] == 1)
}

case <- function(name, readings, eta = c(0, 1e-4, 1e-3, 0.05)) {
  s <- stretches(readings)
  rate <- (s$y - s$y0) / (s$x - s$x0)
  found <- sapply(eta, function(e) {
    q <- (rate - 1) / (1 - e + e * rate)
    fit <- coxph(Surv((1 - e) * s$x0 + e * s$y0, (1 - e) * s$x + e * s$y, s$failed) ~ q,
                 ties = "breslow", init = 0, iter.max = 0)
    c(sum(residuals(fit, "score")), 1 / fit$var[1, 1])
  })
  list(name = name, readings = readings, eta = eta, score = found[1, ], variance = found[2, ])
}

jsonlite::write_json(list(case("end points", FALSE), case("monthly readings", TRUE)),
                     "tests/timescale/r/rank.json", digits = 13, auto_unbox = TRUE, pretty = TRUE)
