#pragma once

#include <boost/math/policies/policy.hpp>

namespace plantveil {

/// Boost.Math's default, long double, is slower, and throws before `main` under Valgrind.
using InDouble = boost::math::policies::policy<boost::math::policies::promote_double<false>>;

}  // namespace plantveil
