// Stands for Rcpp's header, for templates that include it and use nothing from it.
#pragma once

namespace Rcpp {}
