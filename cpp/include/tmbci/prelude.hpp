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
#include <list>
#include <map>
#include <numeric>
#include <set>
#include <sstream>
#include <stack>
#include <valarray>

#include "tmbci/algebra/atomic.hpp"
#include "tmbci/containers/concat.hpp"
#include "tmbci/density/fields.hpp"
#include "tmbci/density/multivariate.hpp"
#include "tmbci/density/separable.hpp"
#include "tmbci/density/series.hpp"
#include "tmbci/density/spde.hpp"
#include "tmbci/density/transformed.hpp"
#include "tmbci/distributions.hpp"
#include "tmbci/numerics/autodiff.hpp"
#include "tmbci/numerics/integration.hpp"
#include "tmbci/numerics/ordering.hpp"
#include "tmbci/numerics/signal.hpp"
#include "tmbci/numerics/spline.hpp"
#include "tmbci/numerics/user_atomic.hpp"
#include "tmbci/run/indicator.hpp"
#include "tmbci/run/objective.hpp"
