# Writes the simulated tables and R's results on them. Run it in this folder: Rscript reference.R
suppressMessages({ library(survival); library(timereg); library(jsonlite) })
set.seed(1996)

simulate <- function(n, digits) {
  d <- data.frame(unit = sample(45, n, TRUE), site = sample(c("north", "south"), n, TRUE),
                  load = round(rnorm(n, 5, 2), 2), coated = rbinom(n, 1, 0.4),
                  maker = sample(c("a", "b", "c"), n, TRUE))
  rate <- exp(0.15 * (d$load - 5) + 0.3 * (d$maker == "c") + rnorm(45, 0, 0.3)[d$unit])
  life <- 10 * (rexp(n) / rate)^ifelse(d$coated == 1, 0.7, 1)
  limit <- runif(n, 0, 35)
  d$time <- round(pmin(life, limit), digits) + 10^-digits
  d$failed <- as.integer(life <= limit)
  d$entry <- floor(d$time * runif(n) * rbinom(n, 1, 0.4) * 10^digits) / 10^digits
  d
}
write.csv(simulate(140, 0), "tied.csv", row.names = FALSE, quote = FALSE)
write.csv(simulate(140, 6), "untied.csv", row.names = FALSE, quote = FALSE)
tied <- read.csv("tied.csv")
untied <- read.csv("untied.csv")
plain <- function(x) unname(unclass(x))
left <- function(late) if (late) "Surv(entry, time, failed)" else "Surv(time, failed)"
unit <- data.frame(load = 6, coated = 1, maker = "b", site = "south")
ages <- c(2, 5, 10, 15)
exact <- coxph.control(eps = 1e-13, toler.chol = 1e-14, iter.max = 50)

cox <- function(ties, late, layered) {
  formula <- as.formula(paste(left(late), "~ load + coated + maker", if (layered) "+ strata(site)"))
  fit <- coxph(formula, tied, ties = ties, control = exact, model = TRUE)
  robust <- coxph(formula, tied, ties = ties, control = exact, cluster = unit)
  curve <- summary(survfit(fit, unit, conf.type = "log-log"), ages)
  base <- basehaz(fit, centered = FALSE)
  if (layered) base <- base[grepl("south", base$strata), ]
  failures <- function(type) {
    r <- residuals(fit, type)
    plain(rowsum(r, as.numeric(rownames(r))))
  }
  list(ties = ties, late = late, layered = layered, coef = plain(coef(fit)), var = fit$var,
       loglik = fit$loglik, robust = robust$var, martingale = plain(residuals(fit)),
       score = plain(rowsum(residuals(fit, "score"), tied$unit)),
       schoenfeld = failures("schoenfeld"), scaled_schoenfeld = failures("scaledsch"),
       zph = sapply(c("km", "identity", "log"), function(g) plain(cox.zph(fit, g)$table),
                    simplify = FALSE),
       baseline = base$hazard[findInterval(ages, base$time)],
       survival = cbind(curve$surv, curve$lower, curve$upper))
}
cases <- expand.grid(ties = c("efron", "breslow"), late = c(FALSE, TRUE), layered = c(FALSE, TRUE),
                     stringsAsFactors = FALSE)

# Follow-up split at age 6, and the curve of a unit whose covariates change there.
pieces <- survSplit(Surv(entry, time, failed) ~ ., tied, cut = 6)
pieces <- transform(pieces, early = coated * (entry < 6), late = coated * (entry >= 6))
fit <- coxph(Surv(entry, time, failed) ~ load + early + late, pieces, control = exact)
path <- data.frame(id = 1, entry = c(0, 6), time = c(6, 40), failed = 0, load = 6,
                   early = 1:0, late = 0:1)
# Where covariates change along a path, the error from survfit 3.5.3 disagrees with the delta method.
# So the coefficients' part of it is taken from a numerical derivative of survfit's own curve.
curve_at <- function(beta) {
  held <- coxph(Surv(entry, time, failed) ~ load + early + late, pieces, init = beta, iter.max = 0)
  held$var <- 0 * held$var
  summary(survfit(held, path, id = id), ages)
}
curve <- curve_at(coef(fit))
slopes <- numDeriv::jacobian(function(beta) curve_at(beta)$cumhaz, coef(fit))
error <- sqrt((curve$std.err / curve$surv)^2 + diag(slopes %*% fit$var %*% t(slopes)))
start <- coef(coxph(Surv(entry, time, failed) ~ load + coated, tied, control = exact))
step <- coxph(Surv(entry, time, failed) ~ load + coated + early, pieces, init = c(start, 0),
              iter.max = 0)
split <- list(rows = nrow(pieces), coef = plain(coef(fit)), var = fit$var, score_test = step$score,
              survival = cbind(curve$surv, error))

km <- survfit(Surv(entry, time, failed) ~ maker, tied, conf.type = "log-log")
at <- summary(km, ages)
curves <- list(survival = cbind(at$surv, at$std.err, at$lower, at$upper),
               hazard = cbind(at$cumhaz, at$std.chaz),
               medians = plain(summary(km)$table[, c("median", "0.95LCL", "0.95UCL")]),
               log_rank = survdiff(Surv(time, failed) ~ maker, tied)$pvalue)

additive <- function(late, clustered) {
  formula <- as.formula(paste(left(late), "~ load + coated"))
  last <- max(untied$time[untied$failed == 1 & untied$time <= 15])
  untied$group <- if (clustered) as.integer(factor(untied$unit)) else seq_len(nrow(untied))
  fit <- aalen(formula, untied, max.time = last, clusters = untied$group, n.sim = 20000)
  list(late = late, clustered = clustered, cum = plain(fit$cum), var = plain(fit$var.cum),
       robust = plain(fit$robvar.cum), band = plain(fit$conf.band),
       observed = plain(cbind(fit$obs.testBeq0, fit$obs.testBeqC, fit$obs.testBeqC.is)),
       p = plain(cbind(fit$pval.testBeq0, fit$pval.testBeqC, fit$pval.testBeqC.is)))
}

# aareg's test is equations (12) to (14) of Kumar and Westberg (1996).
weighted <- function(late) {
  formula <- as.formula(paste(left(late), "~ load + coated"))
  short <- transform(tied[tied$entry < 15, ], failed = failed * (time <= 15))
  fit <- aareg(formula, short, nmin = 1)
  list(late = late, times = unique(fit$times),
       cum = plain(apply(rowsum(fit$coefficient, fit$times), 2, cumsum)),
       statistic = plain(fit$test.statistic), var = plain(diag(fit$test.var)))
}

write_json(list(versions = paste("survival", packageVersion("survival"),
                                 "and timereg", packageVersion("timereg")),
                cox = unname(do.call(Map, c(cox, cases))), split = split, curves = curves,
                timereg = list(additive(FALSE, FALSE), additive(TRUE, FALSE), additive(TRUE, TRUE)),
                aareg = list(weighted(FALSE), weighted(TRUE))),
           "reference.json", digits = I(11), auto_unbox = TRUE)
