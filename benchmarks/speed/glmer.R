# The model of templates/binary_groups.cpp in lme4, with its standard errors.
suppressMessages(library(lme4))
frame <- data.frame(y = data$y, x = data$x, group = factor(data$group))
seconds <- system.time({
  fit <- glmer(y ~ x + (1 | group), frame, binomial, nAGQ = job$nodes)
  vcov(fit)
  ranef(fit, condVar = TRUE)
})[["elapsed"]]
finish(list(seconds = list(all = seconds), objective = -c(logLik(fit)),
            version = format(packageVersion("lme4"))))
