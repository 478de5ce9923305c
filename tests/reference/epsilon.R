# TMB's epsilon correction of what a template ADREPORTs.
if (!file.exists(dynlib(job$template))) compile(paste0(job$template, ".cpp"), framework = job$framework)
dyn.load(dynlib(job$template))
obj <- MakeADFun(data, parameters, map, random = random, DLL = job$template, silent = TRUE)
theta <- nlminb(obj$par, obj$fn, obj$gr)$par
for (polish in 1:2) theta <- theta - solve(optimHess(theta, obj$fn, obj$gr), c(obj$gr(theta)))
invisible(obj$fn(theta))
obj$env$last.par.best <- obj$env$last.par
corrected <- sdreport(obj, par.fixed = theta, bias.correct = TRUE)$unbiased$value
finish(lapply(split(unname(corrected), names(corrected)), I))
