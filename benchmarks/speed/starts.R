# nlminb from each of job$shifts, added to the start of one object. Each outcome is saved at once.
if (!is_built()) build()
load_library()
obj <- make()
cpu <- function() sum(proc.time()[1:2])

for (k in seq_along(job$files)) {
  obj$env$last.par <- obj$env$last.par.best <- obj$env$last.par.ok <- obj$env$par
  obj$env$value.best <- Inf
  started <- cpu()
  is_late <- function() cpu() - started > job$limit
  limited <- function(f) function(par) if (is_late()) stop("out of time") else f(par)
  trial <- list(par = obj$par + job$shifts[k, ], fn = limited(obj$fn), gr = limited(obj$gr))
  setTimeLimit(cpu = job$limit + 1)  # for an inner solve that does not return
  outcome <- tryCatch({
    opt <- suppressWarnings(optimise(trial))
    list(objective = opt$objective, message = opt$message)
  }, error = function(error) list(objective = NA, message = conditionMessage(error)))
  setTimeLimit()
  outcome$stopped <- is_late()
  save_json(c(outcome, list(cpu_seconds = cpu() - started, limit = job$limit)), job$files[k])
}
finish(list(starts = length(job$files)))
