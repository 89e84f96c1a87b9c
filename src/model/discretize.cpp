#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "numeric/linalg.hpp"
#include "plantveil/error.hpp"
#include "plantveil/plant.hpp"

namespace plantveil {
namespace {

/// What dx/dt = A x + u + t does over one period.
struct Flow {
  Matrix transition;  ///< exp(A h).
  Matrix hold;        ///< ∫ exp(A τ) dτ.
  Matrix noise;       ///< ∫ exp(A τ) Q exp(A τ)' dτ.
};

/// Taylor series over a short period, then doubling. Van Loan's block exponential would need
/// exp(−A h), which overflows for a stiff plant.
Flow flow_over(const Matrix& A, const Matrix& Q, double period) {
  const Vector scales = balancing_scales(A);
  const double speed = (scales.cwiseInverse().asDiagonal() * A * scales.asDiagonal()).norm();
  int doublings = 0;
  for (; speed * period > 0.5; ++doublings) {
    period /= 2;
  }
  Flow flow{identity(A.rows()), period * identity(A.rows()), period * Q};
  Matrix power = flow.transition;
  Matrix spread = flow.noise;
  for (int order = 1; order <= 24; ++order) {
    power = power * A * (period / order);
    spread = symmetric_part(A * spread) * (2 * period / (order + 1));
    flow.transition += power;
    flow.hold += power * (period / (order + 1));
    flow.noise += spread;
  }
  for (; doublings > 0; --doublings) {
    flow.noise += congruence(flow.transition, flow.noise);
    flow.hold += flow.transition * flow.hold;
    flow.transition = flow.transition * flow.transition;
  }
  return flow;
}

}  // namespace

Plant discretize(Plant continuous) {
  // N is a spectral density like Q, so it can be checked against R only once it is sampled.
  Matrix N = std::exchange(continuous.N, {});
  Plant plant = checked(std::move(continuous));
  if (!plant.dt) {
    throw InputError("'dt' is missing. A continuous-time model needs the period to sample it at");
  }
  const Flow flow = flow_over(plant.A, plant.Q, *plant.dt);
  if (!(flow.transition.norm() < 1e50 && flow.noise.allFinite())) {
    throw InputError(fmt::format(
        "the plant grows past all bounds within one period 'dt' of {}. Shorten dt, or check that "
        "the model really is in continuous time",
        *plant.dt));
  }
  plant.A = flow.transition;
  plant.B = flow.hold * plant.B;
  plant.fault_state = flow.hold * plant.fault_state;
  plant.Q = flow.noise;
  plant.N = N.rows() == plant.A.rows() ? Matrix(flow.hold * N / *plant.dt) : N;
  return checked(std::move(plant));
}

}  // namespace plantveil
