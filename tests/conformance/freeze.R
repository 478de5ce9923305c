# Runs the jobs that refreeze.py describes. Arguments: jobs, answers, the templates' folder.
suppressMessages({ library(TMB); library(Matrix) })
paths <- commandArgs(TRUE)

restore <- function(x) {
  if (!is.null(x$text)) return(x$text)
  if (!is.null(x$items)) return(setNames(lapply(x$items, restore), unlist(x$names)))
  dim <- unlist(x$dim)
  if (!is.null(x$triplets)) {
    m <- restore(x$triplets)
    return(sparseMatrix(m[, 1] + 1, m[, 2] + 1, x = m[, 3], dims = dim, repr = "T"))
  }
  values <- suppressWarnings(as.numeric(unlist(x$values)))
  if (length(dim) > 1) array(values, dim) else values
}

# Lists stay lists. Anything else becomes its column-major values and its extents.
plain <- function(x) {
  if (is.list(x)) return(list(items = unname(lapply(x, plain))))
  if (is(x, "Matrix")) x <- as.matrix(x)
  list(values = I(as.numeric(x)), dim = I(if (is.null(dim(x))) length(x) else dim(x)))
}

load_template <- function(job) {
  setwd(job$folder)
  if (!file.exists(dynlib(job$template)))
    compile(paste0(job$template, ".cpp"), framework = job$framework,
            flags = paste("-O0 -g0 -w -I", shQuote(paths[3])))
  dyn.load(dynlib(job$template))
}

answer <- function(job) {
  load_template(job)
  map <- lapply(restore(job$map), function(labels) factor(ifelse(labels < 0, NA, labels)))
  make <- function(...) MakeADFun(restore(job$data), restore(job$parameters), map,
                                  DLL = job$template, silent = TRUE, ...)
  obj <- make()
  out <- list(joint = obj$fn(obj$par), reports = lapply(obj$report(obj$par), plain))
  if (length(job$random)) {
    obj <- make(random = unlist(job$random))
    invisible(newtonOption(obj, tol = 1e-11, tol10 = 0))
  }
  at <- function(par) list(par = I(unname(par)), objective = as.numeric(obj$fn(par)),
                           gradient = I(c(obj$gr(par))))
  # The second point shows whatever was frozen at the first, where the tape was made.
  out$points <- list(at(obj$par), at(obj$par + 0.02 * cos(seq_along(obj$par))))
  if (job$fit) {
    par <- nlminb(obj$par, obj$fn, obj$gr, control = list(eval.max = 2000, iter.max = 2000))$par
    for (polish in 1:2) par <- par - solve(optimHess(par, obj$fn, obj$gr), c(obj$gr(par)))
    out$fit <- at(par)
    obj$env$last.par.best <- obj$env$last.par
    report <- sdreport(obj, par.fixed = par)
    out$fit$se <- I(unname(sqrt(diag(report$cov.fixed))))
    out$fit$adreports <- lapply(split(seq_along(report$value), names(report$value)), function(i)
      list(estimate = I(unname(report$value[i])), se = I(report$sd[i])))
  }
  out
}

jobs <- jsonlite::read_json(paths[1])
answers <- sapply(names(jobs), function(name) { message(name); answer(jobs[[name]]) }, simplify = FALSE)
jsonlite::write_json(answers, paths[2], auto_unbox = TRUE, digits = I(14), na = "string")
