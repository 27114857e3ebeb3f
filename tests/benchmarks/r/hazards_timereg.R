library(timereg)
contender <- function(data) {
  fit <- aalen(Surv(time, failed) ~ z1 + z2 + z3 + z4 + z5, data, robust = 0, n.sim = 0)
  fit$cum[findInterval(500, fit$cum[, 1]), -1]
}
