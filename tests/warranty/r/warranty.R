# Writes warranty.json. Run from this folder: Rscript warranty.R
# Each likelihood of Kalbfleisch and Lawless (1988) is written out literally and handed to optim,
# with numerical derivatives. survreg supplies the fits that it can.
suppressMessages({library(survival); library(statmod); library(numDeriv); library(jsonlite)})
set.seed(1988)
n <- 600; limit <- 10; p <- 0.25
fleet <- data.frame(x = rbinom(n, 1, 0.3), z = sample(-1:1, n, TRUE), region = rbinom(n, 1, 0.5))
life <- signif(exp(2.2 - 0.4 * fleet$x + 0.2 * fleet$z) * rweibull(n, 2.5), 6)
fleet$time <- pmin(life, limit); fleet$failed <- as.integer(life <= limit)
fleet$sampled <- as.integer(fleet$failed == 0 & runif(n) < p)
claims <- fleet[fleet$failed == 1, ]; others <- fleet[fleet$failed == 0, ]
drawn <- fleet[fleet$sampled == 1, ]
mix <- expand.grid(x = 0:1, z = -1:1); mix$share <- ifelse(mix$x == 1, 0.3, 0.7) / 3

families <- list(  # density and distribution function, from the location m and sigma s
  weibull = list(function(t, m, s) dweibull(t, 1 / s, exp(m)), function(t, m, s) pweibull(t, 1 / s, exp(m))),
  exponential = list(function(t, m, s) dexp(t, exp(-m)), function(t, m, s) pexp(t, exp(-m))),
  lognormal = list(dlnorm, plnorm),
  loglogistic = list(function(t, m, s) dlogis(log(t), m, s) / t, function(t, m, s) plogis(log(t), m, s)),
  inverse_gaussian = list(function(t, m, s) dinvgauss(t, exp(m), exp(m) / s^2),
                          function(t, m, s) pinvgauss(t, exp(m), exp(m) / s^2)))

climb <- function(loglik, start) {
  b <- suppressWarnings(optim(start, loglik, control = list(fnscale = -1, reltol = 1e-12, maxit = 5000))$par)
  for (i in 1:3) b <- b - solve(hessian(loglik, b), grad(loglik, b))
  list(params = b, loglik = loglik(b), inverse = solve(-hessian(loglik, b)))
}
shown <- function(fit, variance = fit$inverse) list(params = fit$params, se = sqrt(diag(variance)), loglik = fit$loglik)

fits <- lapply(setNames(nm = names(families)), function(name) {
  at <- function(k) function(b, d, t = d$time) families[[name]][[k]](t, b[1] + b[2] * d$x + b[3] * d$z, b[4])
  f <- at(1); F <- at(2)
  start <- c(2.2, -0.4, 0.2, if (name != "exponential") 0.4)
  claimed <- function(b) sum(log(f(b, claims)))
  seen <- rbind(claims, drawn)
  pseudo <- climb(function(b) claimed(b) + sum(log(1 - F(b, drawn))) / p, start)
  m <- jacobian(function(b) log(1 - F(b, drawn)), pseudo$params)
  with_design <- function(C) shown(pseudo, pseudo$inverse + pseudo$inverse %*% C %*% pseudo$inverse)
  srs <- function(m) nrow(m) / p * (1 - p) / p * cov(m)
  result <- list(
    full = shown(climb(function(b) claimed(b) + sum(log(1 - F(b, others))), start)),
    known_mix = shown(climb(function(b) claimed(b) + nrow(others) * log(sum(mix$share * (1 - F(b, mix, limit)))), start)),
    conditional = shown(climb(function(b) claimed(b) + sum(log(p * (1 - F(b, drawn)))) -
                                sum(log(F(b, seen, limit) + p * (1 - F(b, seen, limit)))), start)),
    srs = with_design(srs(m)),
    bernoulli = with_design((1 - p) / p^2 * crossprod(m)),
    stratified = with_design(srs(m[drawn$region == 0, ]) + srs(m[drawn$region == 1, ])))
  if (name %in% c("weibull", "lognormal", "loglogistic"))
    result$truncated <- shown(climb(function(b) claimed(b) - sum(log(F(b, claims, limit))), start))
  if (name != "inverse_gaussian") {
    own <- survreg(Surv(time, failed) ~ x + z, fleet, dist = name)
    b10 <- predict(own, data.frame(x = 1, z = 0), type = "uquantile", p = 0.1, se.fit = TRUE)
    result$survreg <- list(params = unname(c(coef(own), if (name != "exponential") own$scale)), loglik = own$loglik[2],
                           b10 = exp(b10$fit + c(0, -1, 1) * qnorm(0.975) * b10$se.fit))
  }
  result
})

# Appendix C at a limit of 1, with the survivors' scores centred on the survivors' mean.
appendix_c <- function(X, effects, shape, failing) {
  X <- cbind(1, as.matrix(X)); q <- 1 / nrow(X); k <- ncol(X)
  linear <- function(b0) drop(X %*% c(b0, effects))
  xb <- linear(uniroot(function(b0) mean(exp(-exp(linear(b0)))) - 1 + failing, c(-20, 5), tol = 1e-12)$root)
  H <- -exp(xb); S <- exp(H)
  E <- sapply(0:2, function(j) sapply(-H, function(top) integrate(function(y) log(y)^j * y * exp(-y), 0, top, rel.tol = 1e-11)$value))
  side <- q * crossprod(X, E[, 2] - xb * E[, 1]) / shape
  corner <- q * sum(1 - S + E[, 3] - 2 * xb * E[, 2] + xb^2 * E[, 1]) / shape^2
  bordered <- function(block) rbind(cbind(block, side), c(side, corner))
  A <- bordered(q * crossprod(X * (1 - S), X))
  U <- q * S * H / sum(q * S)
  spread <- crossprod(X * U * H, X) - tcrossprod(crossprod(X, U))
  C <- matrix(0, k + 1, k + 1); C[1:k, 1:k] <- sum(q * S) * spread
  known <- bordered(q * crossprod(X * E[, 1], X) - sum(q * S) * (crossprod(X * U, X) + spread))
  variances <- c(list(solve(bordered(q * crossprod(X * (1 - S - S * H^2 / (1 - S)), X))), solve(known)),
                 lapply(c(0.01, 0.05, 0.1, 0.2, 1), function(p) solve(A) + (1 - p) / p * solve(A) %*% C %*% solve(A)))
  list(effects = effects, failing = failing, errors = unname(t(sapply(variances, function(V) sqrt(diag(V))))))
}
three <- expand.grid(0:1, 0:1, -1:1)
designs <- list(appendix_c(three, c(log(2), 0, 0), 2.5, 0.2), appendix_c(three, c(log(3), 0, 0), 2.5, 0.2),
                appendix_c(three, c(1, -0.5, 0.3), 2.5, 0.01), appendix_c(three, c(1, -0.5, 0.3), 2.5, 0.9))

write_json(list(fleet = fleet, fits = fits, designs = designs), "warranty.json",
           dataframe = "columns", digits = I(10), auto_unbox = TRUE)
