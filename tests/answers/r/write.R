# Writes this folder's files from made-up data, with TMB's answers. Run it here, with Rscript.
library(Matrix)
library(TMB)
source <- file.path(tempdir(), "from_r.cpp")
file.copy("../../templates/from_r.cpp", source)
compile(source, framework = "TMBad")
dyn.load(dynlib(sub(".cpp$", "", source)))

S <- sparseMatrix(c(1, 2, 1, 3), c(1, 2, 2, 3), x = c(1, 0, 3, 4))
f <- factor(c("b", NA, "a"), levels = c("z", "b", "a"))
data <- list(
  y = c(1.2, 0.7, NA, -1.1, -0.6, 3.1, 2.4, 0.2),
  group = factor(c(4, 4, 4, 2, 2, 1, 1, 3), levels = 5:1),
  flag = TRUE,
  label = "a\u00e9 \\?\n\"",
  truncated = c(1.7, -1.7, NA, Inf, 3e10),
  logicals = matrix(c(TRUE, NA, FALSE, TRUE), 2),
  flattened = matrix(6:1, 2),
  cube = array(1:12 / 3, c(2, 3, 2)),
  line = table(c(1, 1, 2)),
  empty = matrix(0, 0, 3),
  sparses = list(
    S, as(S, "TsparseMatrix"), as(S, "RsparseMatrix"), S[1:2, ], S[0, ],
    forceSymmetric(S), as(forceSymmetric(t(S), "L"), "TsparseMatrix"),
    triu(S), diagN2U(triu(S)), Diagonal(2), Diagonal(x = c(0, 2)),
    sparseMatrix(c(1, 1), c(2, 2), x = 1:2, repr = "T")
  ),
  slots = S[, 2:3],
  objects = list(
    f, NULL, TRUE, 5:1, as.numeric(2:4), sort(c(2.5, 1)), c(a = 1, b = NA), character(), list(),
    as.character(c(10L, 2L)), c("x", NA, "\u00e9"), as.Date("2001-01-01"),
    matrix(1:4, 2, dimnames = list(1:2, c("p", "q"))),
    data.frame(f = f, n = 1:3, s = c("x", "y", "z")),
    structure(1:2, scale = c(0.5, 2), options = list(k = c(3L, NA), name = "n")),
    structure(list(inner = list(list(1, f))), options = 7)
  )
)
parameters <- list(
  u = numeric(5), tied = matrix(1:4, 2), log_sd = 0, mean = 0, square = diag(2), none = numeric()
)
map <- list(tied = factor(c("y", NA, "x", "y"), levels = c("y", "x")), none = factor(NULL))
random <- "u"
make <- function(inputs) do.call(MakeADFun, c(inputs, DLL = "from_r", silent = TRUE))
inputs <- list(data = data, parameters = parameters, map = map, random = random)

saveRDS(inputs, "gzip.rds")
saveRDS(inputs, "bzip2_version2.rds", compress = "bzip2", version = 2)
saveRDS(inputs, "xz_ascii.rds", compress = "xz", ascii = TRUE)
saveRDS(inputs, "zstd.rds", compress = "zstd")
hexadecimal <- gzfile("hexadecimal.rds", "wb")
serialize(inputs, hexadecimal, ascii = NA)
close(hexadecimal)
native <- gzfile("native.rds", "wb")
serialize(inputs, native, xdr = FALSE)
close(native)
save(data, parameters, map, random, file = "ascii.RData", ascii = TRUE, compress = TRUE, version = 2)
save(inputs, file = "one_list.RData")

# Things that hold no data, beside the inputs and among them.
helper <- compiler::cmpfun(function(x, ...) if (x) sum(x, ...) else function() as.raw(1))
clutter <- list(helper, y ~ x, new.env(), as.raw(1:3), 1i, sum, .BaseNamespaceEnv, asNamespace("stats"))
local({
  data$clutter <- clutter
  data$call <- helper
  save(helper, data, clutter, parameters, map, random, file = "workspace.RData", compress = "xz")
})

answers <- function(inputs) {
  obj <- make(inputs)
  report <- obj$report()
  obj <- normalize(obj, "flag")
  opt <- nlminb(obj$par, obj$fn, obj$gr, control = list(rel.tol = 1e-13))
  flat <- function(x) if (is.list(x)) lapply(x, flat) else I(as.numeric(x))
  list(
    report = flat(report), start = I(unname(obj$par)),
    par = I(unname(opt$par)), objective = opt$objective
  )
}
obj <- make(inputs)
object <- with(obj$env, list(data = data, parameters = parList(), map = map, random = .random))
object$data$objects[[16]] <- data$objects[[16]]$inner[[1]][1]
attr(object$data$objects[[16]], "options") <- 7
object$data$objects[2] <- list(NULL)
saveRDS(object, "object.rds")
jsonlite::write_json(
  list(given = answers(inputs), object = answers(object)), "tmb.json",
  digits = NA, auto_unbox = TRUE
)

profiled <- make(c(inputs, profile = "mean"))
saveRDS(mget(c("data", "parameters", "random", "profile"), profiled$env), "internals.rds")

# Classes that TMB refuses, and an encoding that it leaves alone.
D <- Matrix(c(4, 1, 1, 3), 2, sparse = FALSE)
saveRDS(list(parameters = list(), data = list(
  logical = S > 1, pattern = as(S, "nMatrix"), permutation = as(c(2L, 3L, 1L), "pMatrix"),
  general = Matrix(1:6, 2, sparse = FALSE), symmetric = D, packed = pack(D), triangular = tril(D),
  latin1 = iconv("\u00e9", "UTF-8", "latin1")
)), "others.rds")

# For test_labels.py: names and dimnames on the start values.
set.seed(1)
group <- factor(rep(1991:2002, each = 4)); Z <- cbind(1, round(rnorm(48), 2))
y <- rbinom(48, 10, plogis(Z[, 2] + rnorm(12)[group]))
u <- matrix(0, 1, 12, dimnames = list(effect = "level", year = levels(group)))
saveRDS(list(data = list(y = y, trials = 10, Z = Z, group = group),
             parameters = list(beta = c(intercept = 0, slope = 0), log_sd = 0, link = 0, u = u),
             map = list(link = factor(NA)), random = "u"), "labelled.rds")
