library(survival)
contender <- function(data) {
  fit <- survreg(Surv(time, failed) ~ z1 + z2 + z3 + z4 + z5, data)
  c(coef(fit), fit$scale)
}
