# Forecasts the last period of a panel from the others, with an AR(1) effect for each risk.
# Usage: Rscript glmmtmb.R ROWS.csv EXPECTED.txt
suppressWarnings(library(glmmTMB))
paths <- commandArgs(TRUE)
rows <- read.csv(paths[1], stringsAsFactors = TRUE)
future <- rows[rows$period == max(rows$period), ]
past <- droplevels(rows[rows$period < max(rows$period) & rows$exposure > 0, ])

factors <- setdiff(names(rows), c("id", "period", "count", "exposure"))
factors <- Filter(function(name) length(unique(past[[name]])) > 1, factors)
for (name in factors) {
  seen <- past[[name]]
  if (is.numeric(seen)) {
    past[[name]] <- (seen - mean(seen)) / sd(seen)
    future[[name]] <- (future[[name]] - mean(seen)) / sd(seen)
  } else {
    # A new level has no coefficient, so it is priced as the commonest.
    future[[name]] <- factor(future[[name]], levels(seen))
    future[[name]][is.na(future[[name]])] <- names(which.max(table(seen)))
  }
}
pooled <- sum(past$count) / sum(past$exposure)
past$expected <- pooled * past$exposure
past$id <- factor(past$id)
past$period <- factor(past$period)
form <- reformulate(c("offset(log(expected))", "period", factors, "ar1(period + 0 | id)"), "count")
fit <- glmmTMB(form, past, poisson)

# predict() sets the effect of a new period to 0, so the AR(1) step is taken here.
# The last period's level carries on.
future$period <- factor(tail(levels(past$period), 1), levels(past$period))
design <- model.matrix(reformulate(c("period", factors)), future)
beta <- na.omit(fixef(fit)$cond)
covariance <- VarCorr(fit)$cond$id
variance <- attr(covariance, "stddev")[[1]]^2
theta <- getME(fit, "theta")[2]
persistence <- theta / sqrt(1 + theta^2)
modes <- ranef(fit, condVar = FALSE)$cond$id
last <- modes[match(as.character(future$id), rownames(modes)), ncol(modes)]
# Half of the variance that is still to come turns the mean of the log into the log of the mean.
effect <- ifelse(is.na(last), variance / 2, persistence * last + (1 - persistence^2) * variance / 2)
logs <- drop(design[, names(beta), drop = FALSE] %*% beta) + effect
writeLines(format(pooled * future$exposure * exp(logs), digits = 15), paths[2])
