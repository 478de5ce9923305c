# Freezes TMB's answers for templates of this folder: Rscript freeze.R NAME ...
# It needs R, with the packages TMB, Rcpp and jsonlite.
library(Rcpp)
points <- list(c(0.3, 0.7, 1.2), c(0.9, 0.4, 2.3))
flags <- paste0("-O0 -w -DWITH_OTHER_FILES -I", system.file("include", package = "Rcpp"))
flat <- function(items) lapply(items, function(item) I(as.numeric(item)))

for (name in commandArgs(TRUE)) {
  text <- readLines(paste0(name, ".cpp"))
  built <- file.path(tempdir(), name)
  writeLines(text, paste0(built, ".cpp"))
  TMB::compile(paste0(built, ".cpp"), flags = flags, framework = "TMBad")
  dyn.load(TMB::dynlib(built))
  obj <- TMB::MakeADFun(list(), list(x = points[[1]]), DLL = name, silent = TRUE)
  answers <- lapply(points, function(x) {
    out <- list(x = x, value = obj$fn(x), gradient = as.numeric(obj$gr(x)))
    out$hessian <- tryCatch(obj$he(x), error = function(e) NULL)
    if (length(obj$report(x))) out$report <- flat(obj$report(x))
    out
  })
  set.seed(1)
  if (any(grepl("SIMULATE", text))) # last, because TMB never forgets a name that was reported
    for (k in seq_along(points)) answers[[k]]$simulate <- flat(obj$simulate(points[[k]]))
  stated <- regmatches(text[1], regexpr("(?<=Tolerance )\\de-\\d+", text[1], perl = TRUE))
  frozen <- list(tolerance = as.numeric(c(stated, 1e-8)[1]),
                 tmb = as.character(packageVersion("TMB")), points = answers)
  jsonlite::write_json(frozen, paste0(name, ".json"), digits = I(17), auto_unbox = TRUE)
}
