#include "numeric/linear_map.hpp"

#include <cstring>

namespace plantveil {
namespace {

using FourDoubles [[gnu::vector_size(32)]] = double;
constexpr Index strip_rows = 8;

[[gnu::always_inline]] inline void multiply_strips(const double* entries, Index rows, Index columns,
                                                   const double* input, double* output) {
  for (Index row = 0; row < rows; row += strip_rows) {
    FourDoubles top{};
    FourDoubles bottom{};
    for (Index column = 0; column < columns; ++column, entries += strip_rows) {
      FourDoubles upper;
      FourDoubles lower;
      std::memcpy(&upper, entries, sizeof upper);
      std::memcpy(&lower, entries + 4, sizeof lower);
      top += upper * input[column];
      bottom += lower * input[column];
    }
    std::memcpy(output + row, &top, sizeof top);
    std::memcpy(output + row + 4, &bottom, sizeof bottom);
  }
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
    : padded_rows_((M.rows() + strip_rows - 1) / strip_rows * strip_rows),
      columns_(M.cols()),
      kernel_(multiply_anywhere) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx")) {
    kernel_ = multiply_with_avx;
  }
#endif
  entries_.reserve(static_cast<std::size_t>(padded_rows_ * columns_));
  for (Index first = 0; first < padded_rows_; first += strip_rows) {
    for (Index column = 0; column < columns_; ++column) {
      for (Index row = first; row < first + strip_rows; ++row) {
        entries_.push_back(row < M.rows() ? M(row, column) : 0.0);
      }
    }
  }
}

}  // namespace plantveil
