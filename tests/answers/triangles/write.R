# Freezes TMB's values for templates/triangles.cpp: Rscript write.R
built <- file.path(tempdir(), "triangles")
file.copy("../../templates/triangles.cpp", paste0(built, ".cpp"))
TMB::compile(paste0(built, ".cpp"), flags = "-O0 -w", framework = "TMBad")
dyn.load(TMB::dynlib(built))
text <- readLines(paste0(built, ".cpp"))
kinds <- regmatches(text, regexpr('(?<=kind == ")[^"]+', text, perl = TRUE))
shapes <- function(n) {
  whole <- outer(1:n, 1:n, function(i, j) 2 * 0.4^abs(i - j) * ifelse(i < j, -0.5, 1))
  list(lower = whole * lower.tri(whole, TRUE), upper = whole * upper.tri(whole, TRUE), whole = whole,
       indefinite = (whole + t(whole)) * outer(1:n, 1:n, function(i, j) ifelse(i == j & i %% 2, -1, 1)))
}
# Each is recorded where it is evaluated: TMB's sparse solve skips what is 0 as it records.
value <- function(kind, shape) {
  start <- list(a = c(0.1, -0.2, 0.05, 0.15, -0.1))
  TMB::MakeADFun(list(kind = kind, shape = shape), start, DLL = "triangles", silent = TRUE)$fn()
}
answers <- sapply(kinds, simplify = FALSE, function(kind)
  lapply(c(`3` = 3, `6` = 6), function(n) lapply(shapes(n), value, kind = kind)))
jsonlite::write_json(answers, "tmb.json", digits = I(15), auto_unbox = TRUE)
