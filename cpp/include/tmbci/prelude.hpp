// Everything that a template sees, apart from its macros. This header is precompiled.
#pragma once

#include <algorithm>
#include <cassert>
#include <cfloat>
#include <climits>
#include <complex>
#include <cstring>
#include <ctime>
#include <fstream>
#include <iomanip>
#include <iostream>
#include <map>
#include <numeric>
#include <set>
#include <sstream>
#include <valarray>

#include "tmbci/density/fields.hpp"
#include "tmbci/density/multivariate.hpp"
#include "tmbci/density/separable.hpp"
#include "tmbci/density/series.hpp"
#include "tmbci/density/transformed.hpp"
#include "tmbci/distributions.hpp"
#include "tmbci/run/indicator.hpp"
#include "tmbci/run/objective.hpp"
