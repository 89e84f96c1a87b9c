#include "design/shaping.hpp"

#include "numeric/riccati.hpp"
#include "plantveil/error.hpp"

namespace plantveil {

StateSpace shaping_filter(const StateSpace& map, const std::vector<Index>& channels,
                          const Dual& dual) {
  if (channels.empty()) {
    return static_gain({});
  }
  // The Riccati equation of linear-quadratic control, as that of the dual filter.
  const StateSpace chosen = with_inputs(map, channels);
  const auto [F, C, B, D] = transposed(chosen);
  const Matrix& Lambda = dual.residual;
  const Vector caps = dual.variance(channels, 0);
  const Vector white_cost = input_gramian(chosen, Lambda).diagonal() + caps;
  // The least floor under the weights that keeps the poles off the circle, where M has zeros on it.
  for (const double floor : {1e-13, 1e-11, 1e-9, 1e-7, 1e-5}) {
    Matrix R = congruence(D, Lambda);
    R.diagonal() += caps + floor * white_cost;
    try {
      const auto [P, L, Sigma] =
          solve_riccati({F, B, congruence(C, Lambda), R, C * Lambda * D.transpose()});
      const Matrix direct = whitener(Sigma).transpose();
      return {chosen.A - chosen.B * L.transpose(), chosen.B * direct, -L.transpose(), direct};
    } catch (const InputError&) {
      continue;
    }
  }
  throw InputError(
      "the best noise is unbounded at some frequency, where the detector cannot see it. Cap it "
      "with `max_distortion`");
}

}  // namespace plantveil
