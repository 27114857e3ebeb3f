# Reference values for tests/degradation. Run from the repository's root:
#     Rscript tests/degradation/r/reference.R
# Where R has no routine for a model, its likelihood is written out here and given to optim.
library(survival)
library(statmod)
library(numDeriv)

read <- function(name) read.csv(file.path("data", paste0(name, ".csv")))
climb <- function(f, start) {
  control <- list(fnscale = -1, reltol = 1e-15, maxit = 20000)
  for (method in c("Nelder-Mead", "BFGS", "Nelder-Mead"))
    start <- optim(start, f, method = method, control = control)$par
  list(par = start, loglik = f(start), se = sqrt(diag(solve(-hessian(f, start)))))
}
out <- list()

# The distribution
grid <- expand.grid(t = c(0.02, 0.3, 1, 2.5, 40), shape = c(0.05, 1, 30))
out$distribution <- with(grid, data.frame(
  t, shape,
  logpdf = dinvgauss(t, 1, shape, log = TRUE),
  logcdf = pinvgauss(t, 1, shape, log.p = TRUE),
  logsf = pinvgauss(t, 1, shape, lower.tail = FALSE, log.p = TRUE)))
grid <- expand.grid(q = c(1e-12, 0.01, 0.5), shape = c(0.05, 1, 30))
out$quantiles <- with(grid, data.frame(
  q, shape, ppf = qinvgauss(q, 1, shape), isf = qinvgauss(q, 1, shape, lower.tail = FALSE)))

# Steady stress
fluid <- read("insulating_fluid")
motors <- read("motor_insulation")
steady <- function(fit, new) {
  life <- predict(fit, new, type = "uquantile", p = 0.1, se.fit = TRUE)
  list(theta = -coef(fit)[[2]], se = sqrt(vcov(fit)[2, 2]), loglik = fit$loglik[2],
       b10 = exp(life$fit[[1]] + c(0, -1, 1) * qnorm(0.975) * life$se.fit[[1]]))
}
for (g in c("weibull", "exponential", "lognormal", "loglogistic")) {
  out$fluid[[g]] <- steady(
    survreg(Surv(minutes) ~ log(kilovolts), fluid, dist = g), data.frame(kilovolts = 20))
  out$motors[[g]] <- steady(
    survreg(Surv(hours, failed) ~ I(-11604.518121550082 / (celsius + 273.15)), motors, dist = g),
    data.frame(celsius = 130))
}

# Step stress, with the B10 life at 2 V as a parameter, and its profile likelihood
bulbs <- read("bulbs")
stepped <- function(log_b10, p) {
  rate <- exp(p[2] * (c(2.25, 2.44) - 2))
  clock <- with(bulbs, rate[1] * pmin(hours, 96) + rate[2] * pmax(hours - 96, 0))
  mean <- exp(log_b10) / qinvgauss(0.1, 1, exp(p[1]))
  shape <- mean * exp(p[1])
  sum(ifelse(bulbs$failed == 1,
             dinvgauss(clock, mean, shape, log = TRUE) + log(rate[1 + (bulbs$hours > 96)]),
             pinvgauss(clock, mean, shape, lower.tail = FALSE, log.p = TRUE)))
}
best <- climb(function(p) stepped(p[1], p[-1]), c(4.5, 0, 5))
fall <- function(b) climb(function(p) stepped(b, p), best$par[-1])$loglik - best$loglik + qchisq(0.95, 1) / 2
limits <- sapply(c(-1.5, 1.5), function(d) uniroot(fall, sort(best$par[1] + c(0, d)), tol = 1e-9)$root)
out$bulbs <- list(b10 = exp(c(best$par[1], limits)), theta_se = best$se[3])

# The clock from the Kaplan-Meier curve
km <- summary(survfit(Surv(hours, failed) ~ 1, bulbs, conf.type = "log-log"))
invert <- function(s) qinvgauss(s, 1, 2, lower.tail = FALSE)
out$clock <- list(clock = invert(km$surv), lower = invert(km$upper), upper = invert(km$lower))

# Semiparametric regression: every step of the clock is a parameter
times <- sort(unique(motors$hours[motors$failed == 1]))
step <- findInterval(motors$hours, times)
ranks <- function(p) {
  clock <- c(0, cumsum(exp(p[-1])))
  left <- function(k) pinvgauss(clock[k + 1] * exp(p[1] * (motors$celsius - 180) / 20), 1, 2, lower.tail = FALSE)
  sum(log(ifelse(motors$failed == 1, left(pmax(step - 1, 0)) - left(step), left(step))))
}
best <- climb(ranks, c(0.5, rep(-2, length(times))))
out$ranks <- list(beta = best$par[1] / 20, se = best$se[1] / 20, loglik = best$loglik,
                  clock_at_180 = cumsum(exp(best$par[-1])))

# Paths
increments <- function(d, unit, time, level) {
  d <- d[order(d[[unit]], d[[time]]), ]
  same <- which(diff(d[[unit]]) == 0)
  data.frame(d[same + 1, ], from = d[[time]][same], to = d[[time]][same + 1],
             before = d[[level]][same], rise = diff(d[[level]])[same])
}
normal <- function(d, drift, sigma, gain) sum(dnorm(d$rise, drift * gain, sigma * sqrt(gain), log = TRUE))
cracks <- read("cracks")
d <- increments(cracks, "specimen", "megacycles", "inches")
out$cracks <- climb(function(p) normal(d, p[1], abs(p[2]), d$to^p[3] - d$from^p[3]), c(15, 0.4, 1.5))

cd4 <- aggregate(cbind(cd4_percent, smoker, cd4_before) ~ subject + years, read("cd4"), mean)
d <- increments(cd4, "subject", "years", "cd4_percent")
out$cd4 <- climb(
  function(p) normal(d, p[1], abs(p[2]), (d$to - d$from) * exp(p[3] * d$smoker + p[4] * d$cd4_before)),
  c(-3, 9, 0, 0))
bent <- function(c, log_ratio, drift = NULL) {
  gain <- pmin(d$to, c) - pmin(d$from, c) + exp(log_ratio) * (pmax(d$to, c) - pmax(d$from, c))
  if (is.null(drift)) drift <- sum(d$rise) / sum(gain)
  normal(d, drift, sqrt(mean((d$rise - drift * gain)^2 / gain)), gain)
}
points <- (80:440) / 100
at <- function(c, ...) optimize(function(r) bent(c, r, ...), c(-2, 2), maximum = TRUE, tol = 1e-9)
heights <- sapply(points, function(c) at(c)$objective)
top <- points[which.max(heights)]
floor <- max(heights) - qchisq(0.95, 1) / 2
limit <- function(f, ends) uniroot(function(x) max(sapply(points, f, x)) - floor, ends, tol = 1e-8)$root
ratio <- exp(at(top)$maximum)
out$change_point <- list(
  change_point = top, ratio = ratio, loglik = max(heights), inside = range(points[heights > floor]),
  ratio_limits = exp(c(limit(bent, c(-1, log(ratio))), limit(bent, c(log(ratio), 0.5)))))

# Readings and lifetimes together: a crack fails where its readings, joined up, cross 1.6
ends <- do.call(rbind, lapply(split(cracks, cracks$specimen), function(u) {
  last <- u[max(which(u$inches < 1.6)), ]
  failed <- max(u$inches) >= 1.6
  end <- if (failed) approx(u$inches, u$megacycles, 1.6)$y else last$megacycles + 0.004
  data.frame(specimen = last$specimen, from = last$megacycles, left = 1.6 - last$inches, end, failed)
}))
d <- increments(cracks[cracks$inches < 1.6, ], "specimen", "megacycles", "inches")
joint <- function(p) {
  gain <- d$to^p[3] - d$from^p[3]
  stays <- 1 - exp(-2 * (1.6 - d$before) * (1.6 - d$before - d$rise) / (p[2]^2 * gain))
  rest <- ends$end^p[3] - ends$from^p[3]
  mean <- ends$left / p[1]
  shape <- (ends$left / p[2])^2
  normal(d, p[1], abs(p[2]), gain) + sum(log(stays)) + sum(ifelse(
    ends$failed,
    dinvgauss(rest, mean, shape, log = TRUE) + log(p[3] * ends$end^(p[3] - 1)),
    pinvgauss(rest, mean, shape, lower.tail = FALSE, log.p = TRUE)))
}
out$joint <- c(climb(joint, c(15, 0.4, 1.5)), list(ends = ends[c("specimen", "end", "failed")]))

jsonlite::write_json(out, "tests/degradation/r/reference.json",
                     auto_unbox = TRUE, digits = NA, dataframe = "columns", pretty = TRUE)
