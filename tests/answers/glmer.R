# Writes glmer.json from lme4, for tests/models.py's Groups(). Run it here, on that model's columns:
#   Rscript glmer.R FILE.csv    with y, x and group
suppressMessages(library(lme4))
data <- read.csv(commandArgs(TRUE)[1])
control <- glmerControl("bobyqa", tolPwrss = 1e-12, optCtrl = list(rhoend = 1e-9))
answer <- function(nodes) {
  fit <- glmer(y ~ x + (1 | group), data, binomial, control, nAGQ = nodes)
  list(objective = -c(logLik(fit)), par = unname(c(fixef(fit), log(getME(fit, "theta")))),
       se = unname(sqrt(diag(as.matrix(vcov(fit))))), version = format(packageVersion("lme4")))
}
jsonlite::write_json(lapply(c("3" = 3, "9" = 9, "25" = 25), answer), "glmer.json",
                     auto_unbox = TRUE, digits = I(12))
