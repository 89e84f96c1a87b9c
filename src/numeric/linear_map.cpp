#include "numeric/linear_map.hpp"

#include <algorithm>
#include <cstring>

namespace plantveil {
namespace {

using FourDoubles [[gnu::vector_size(32)]] = double;
/// The last strip may have fewer, in fours.
constexpr Index strip_rows = 12;

/// Each four of rows has its own sum, so their additions need not wait for one another.
template <std::size_t fours>
[[gnu::always_inline]] inline void multiply_strip(const double* entries, Index columns,
                                                  const double* input, double* output) {
  FourDoubles sums[fours]{};  // NOLINT(modernize-avoid-c-arrays): a template drops the attribute.
  for (Index column = 0; column < columns; ++column) {
    for (FourDoubles& sum : sums) {
      FourDoubles four;
      std::memcpy(&four, entries, sizeof four);
      sum += four * input[column];
      entries += 4;
    }
  }
  for (const FourDoubles sum : sums) {
    std::memcpy(output, &sum, sizeof sum);
    output += 4;
  }
}

[[gnu::always_inline]] inline void multiply_strips(const double* entries, Index rows, Index columns,
                                                   const double* input, double* output) {
  for (; rows >= strip_rows; rows -= strip_rows) {
    multiply_strip<3>(entries, columns, input, output);
    entries += strip_rows * columns;
    output += strip_rows;
  }
  if (rows == 8) multiply_strip<2>(entries, columns, input, output);
  if (rows == 4) multiply_strip<1>(entries, columns, input, output);
}

void multiply_anywhere(const double* entries, Index rows, Index columns, const double* input,
                       double* output) {
  multiply_strips(entries, rows, columns, input, output);
}

#ifdef __x86_64__
[[gnu::target("avx")]] void multiply_with_avx(const double* entries, Index rows, Index columns,
                                              const double* input, double* output) {
  multiply_strips(entries, rows, columns, input, output);
}
#endif

}  // namespace

LinearMap::LinearMap(const Matrix& M)
    : padded_rows_((M.rows() + 3) / 4 * 4), columns_(M.cols()), kernel_(multiply_anywhere) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx")) {
    kernel_ = multiply_with_avx;
  }
#endif
  entries_.reserve(static_cast<std::size_t>(padded_rows_ * columns_));
  for (Index first = 0; first < padded_rows_; first += strip_rows) {
    for (Index column = 0; column < columns_; ++column) {
      for (Index row = first; row < std::min(first + strip_rows, padded_rows_); ++row) {
        entries_.push_back(row < M.rows() ? M(row, column) : 0.0);
      }
    }
  }
}

}  // namespace plantveil
