#include "simulate/faults.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string>
#include <vector>

#include "numeric/linalg.hpp"
#include "plantveil/error.hpp"
#include "plantveil/simulate.hpp"

namespace plantveil {
namespace {

constexpr Index longest_transient = 8192;
/// A mean this far below the fault's largest is what rounding leaves of zero.
constexpr double invisible_share = 1e-9;
constexpr double settled_share = 1e-6;

}  // namespace

std::vector<std::string> fault_names(const Plant& plant) {
  const Plant model = checked(plant);
  std::vector<std::string> names;
  for (Index i = 1; i <= model.fault_output.cols(); ++i) names.push_back(fmt::format("fault{}", i));
  return names.empty() ? model.outputs : names;
}

FaultDirection fault_direction(const Plant& plant, std::string_view name) {
  const Index own = plant.fault_output.cols();
  std::vector<std::string> names = own > 0 ? fault_names(plant) : std::vector<std::string>{};
  names.insert(names.end(), plant.outputs.begin(), plant.outputs.end());

  const auto found = name.empty() ? names.begin() : std::find(names.begin(), names.end(), name);
  if (found == names.end()) {
    throw InputError(
        fmt::format("fault: '{}' is neither a fault nor an output of the model. "
                    "Use one of: {}.",
                    name, fmt::join(names, ", ")));
  }
  const Index index = found - names.begin();
  if (index < own) return {plant.fault_state.col(index), plant.fault_output.col(index)};
  return {Vector::Zero(plant.A.rows()), Vector::Unit(plant.C.rows(), index - own)};
}

// e⁺ = F e + (G − L H) δ and r = C e + H δ, from e = 0.
FaultSignature fault_signature(const Mechanism& mechanism, const FaultDirection& direction) {
  const Plant& plant = mechanism.plant;
  const Matrix& L = mechanism.predictor.predictor_gain;
  const Matrix W = whitener(mechanism.predictor.residual_covariance);
  const Matrix F = plant.A - L * plant.C;
  const Matrix WC = W * plant.C;
  const Vector drive = direction.state - L * direction.output;
  const Vector direct = W * direction.output;

  FaultSignature signature;
  signature.settled = direct + WC * solve(identity(F.rows()) - F, drive);
  signature.transient.resize(W.rows(), longest_transient);
  Vector error = Vector::Zero(F.rows());
  double peak = signature.settled.norm();
  Index steps = 0;
  // Once n + 1 means in a row are at the limit, so are all later ones.
  for (Index quiet = 0; quiet <= F.rows() && steps < longest_transient; ++steps) {
    const Vector mean = direct + WC * error;
    signature.transient.col(steps) = mean;
    peak = std::max(peak, mean.norm());
    quiet = (mean - signature.settled).norm() <= settled_share * peak ? quiet + 1 : 0;
    error = F * error + drive;
  }
  signature.transient.conservativeResize(Eigen::NoChange, steps);
  if (signature.settled.norm() <= invisible_share * peak) signature.settled.setZero();

  const Vector lengths = signature.transient.colwise().norm();
  lengths.maxCoeff(&signature.peak_step);
  while (signature.onset_step < signature.peak_step &&
         lengths(signature.onset_step) <= invisible_share * peak) {
    ++signature.onset_step;
  }
  return signature;
}

}  // namespace plantveil
