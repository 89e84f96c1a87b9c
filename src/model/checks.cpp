// checked(): defaults, sizes, covariances and names.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <string_view>

#include "model/limits.hpp"
#include "model/monitoring_check.hpp"
#include "model/recording.hpp"
#include "numeric/riccati.hpp"
#include "plantveil/error.hpp"
#include "plantveil/plant.hpp"

namespace plantveil {
namespace {

/// A required number of rows or columns, and what they stand for.
struct Extent {
  Index size;
  std::string_view each;
};

void require_shape(std::string_view key, const Matrix& M, Extent rows, Extent columns) {
  if (M.rows() != rows.size || M.cols() != columns.size) {
    const bool turned = M.rows() == columns.size && M.cols() == rows.size;
    throw InputError(fmt::format(
        "'{}' is {}×{}, expected {}×{}: one row for each {} and one column for each {}{}", key,
        M.rows(), M.cols(), rows.size, columns.size, rows.each, columns.each,
        turned ? ". It may be transposed" : ""));
  }
  for (Index row = 0; row < M.rows(); ++row) {
    for (Index column = 0; column < M.cols(); ++column) {
      // Past 1e100, products of two or three entries would overflow.
      if (!(std::abs(M(row, column)) < 1e100)) {
        throw InputError(fmt::format(
            "'{}' has {} in row {}, column {}; expected a finite number of size below 1e100", key,
            M(row, column), row + 1, column + 1));
      }
    }
  }
}

/// An absent matrix is zero.
void settle_matrix(std::string_view key, Matrix& M, Extent rows, Extent columns) {
  if (M.size() == 0) {
    M.setZero(rows.size, columns.size);
  }
  require_shape(key, M, rows, columns);
}

void settle_vector(std::string_view key, Vector& values, Extent entries) {
  if (values.size() == 0) {
    values.setZero(entries.size);
  }
  if (values.size() != entries.size) {
    throw InputError(fmt::format("'{}' has {} entries, expected {}: one for each {}", key,
                                 values.size(), entries.size, entries.each));
  }
  require_shape(key, values, entries, {1, "list"});
}

/// The least eigenvalue with variances scaled to 1, so that no unit can hide a negative one.
double least_scaled_eigenvalue(const Matrix& M) {
  if (M.size() == 0) {
    return 0;
  }
  // A variance that is zero but for rounding takes its scale from the largest.
  const double largest = M.cwiseAbs().maxCoeff();
  const Vector variances = (M.diagonal().array() > 0).select(M.diagonal(), 1e-7 * largest);
  const Vector inverse = variances.cwiseMax(1e-200).cwiseSqrt().cwiseInverse();
  return symmetric_eigenvalues(Matrix(inverse.asDiagonal() * M * inverse.asDiagonal()))(0);
}

/// What rounding to single precision can do to a correlation.
constexpr double covariance_slack = 1e-7;

void settle_covariance(std::string_view key, Matrix& M, Extent size) {
  require_shape(key, M, size, size);
  for (Index i = 0; i < M.rows(); ++i) {
    for (Index j = 0; j < i; ++j) {
      const double scale = std::sqrt(std::abs(M(i, i) * M(j, j))) + std::abs(M(i, j));
      if (std::abs(M(i, j) - M(j, i)) > covariance_slack * scale) {
        throw InputError(fmt::format(
            "'{}' is not symmetric: row {}, column {} has {}, but row {}, column {} has {}. A "
            "covariance needs them equal",
            key, j + 1, i + 1, M(j, i), i + 1, j + 1, M(i, j)));
      }
    }
  }
  M = symmetric_part(M);
  if (least_scaled_eigenvalue(M) < -covariance_slack) {
    throw InputError(fmt::format(
        "'{}' has a negative eigenvalue ({:.3g}), so it is not a covariance, which is positive "
        "semidefinite. Check its signs, and give its entries with all their digits",
        key, symmetric_eigenvalues(M)(0)));
  }
}

void settle_names(std::string_view key, std::vector<std::string>& names, Extent count,
                  char letter) {
  if (names.empty()) {
    for (Index i = 1; i <= count.size; ++i) {
      names.push_back(fmt::format("{}{}", letter, i));
    }
  }
  if (std::ssize(names) != count.size) {
    throw InputError(fmt::format("'{}' has {} names, expected {}: one for each {}", key,
                                 names.size(), count.size, count.each));
  }
  std::set<std::string_view> seen;
  for (const std::string& name : names) {
    if (name.empty()) {
      throw InputError(fmt::format("'{}' has an empty name. Name every {}", key, count.each));
    }
    if (!seen.insert(name).second) {
      throw InputError(fmt::format("'{}' has '{}' twice. Give each its own name", key, name));
    }
  }
}

void check_channel_names(const Plant& plant) {
  for (const std::string& name : plant.inputs) {
    if (std::ranges::count(plant.outputs, name) > 0) {
      throw InputError(
          fmt::format("'{}' is in both 'outputs' and 'inputs'. Give each its own name", name));
    }
  }
  const std::vector<std::string> channels = channel_names(plant);
  const auto require_channel = [&](std::string_view key, const std::string& name) {
    if (std::ranges::count(channels, name) == 0) {
      throw InputError(fmt::format(
          "'{}' names '{}', expected the name of one of the model's outputs or inputs", key, name));
    }
  };
  for (const auto& [name, step] : plant.steps) {
    require_channel("steps", name);
    if (!(step > 0 && std::isfinite(step))) {
      throw InputError(
          fmt::format("'steps' has {} for '{}', expected a number above 0", step, name));
    }
  }
  for (const std::string& name : plant.isolated) {
    require_channel("isolated", name);
  }
}

void check_size_limits(const Plant& plant, Index inputs) {
  for (const auto& [key, M] : {std::pair{"A", &plant.A},
                               {"C", &plant.C},
                               {"Q", &plant.Q},
                               {"R", &plant.R},
                               {"private", &plant.S}}) {
    if (M->size() == 0) {
      throw InputError(
          fmt::format("'{}' is missing or empty. A model needs A, C, Q, R and private", key));
    }
  }
  const Index states = plant.A.rows() + (plant.input_process ? plant.input_process->A.rows() : 0);
  if (states > max_states) {
    throw InputError(fmt::format("'A' has {} states, over the limit of {}. Reduce the model",
                                 states, max_states));
  }
  const Index signals = std::max({plant.C.rows() + inputs, plant.S.rows(), plant.fault_state.cols(),
                                  plant.fault_output.cols()});
  if (signals > max_channels) {
    throw InputError(fmt::format(
        "the model has {} channels, private outputs or faults, over the limit of {}. Split it",
        signals, max_channels));
  }
}

void settle_input_process(InputProcess& process, Extent states, Extent outputs, Extent inputs) {
  if (inputs.size == 0) {
    throw InputError("'input_process' is given, but the model has no inputs. Add B, or remove it");
  }
  const Extent own{process.A.rows(), "state of the input process"};
  settle_matrix("input_process.A", process.A, own, own);
  settle_matrix("input_process.B", process.B, own, outputs);
  settle_matrix("input_process.C", process.C, inputs, own);
  settle_matrix("input_process.D", process.D, inputs, outputs);
  settle_matrix("input_process.K", process.K, inputs, states);
  settle_matrix("input_process.Q", process.Q, own, own);
  settle_matrix("input_process.R", process.R, inputs, inputs);
  settle_covariance("input_process.Q", process.Q, own);
  settle_covariance("input_process.R", process.R, inputs);
}

}  // namespace

Plant checked(Plant plant) {
  const Extent states{plant.A.rows(), "state"};
  const Extent outputs{plant.C.rows(), "output"};
  const Extent inputs{plant.B.size() > 0 ? plant.B.cols() : plant.D.cols(), "input"};
  const Extent secrets{plant.S.rows(), "private output"};
  const Extent faults{
      plant.fault_state.size() > 0 ? plant.fault_state.cols() : plant.fault_output.cols(), "fault"};
  check_size_limits(plant, inputs.size);

  require_shape("A", plant.A, states, states);
  settle_matrix("B", plant.B, states, inputs);
  require_shape("C", plant.C, outputs, states);
  settle_matrix("D", plant.D, outputs, inputs);
  require_shape("private", plant.S, secrets, states);
  settle_covariance("Q", plant.Q, states);
  settle_covariance("R", plant.R, outputs);
  settle_matrix("N", plant.N, states, outputs);
  if (!plant.N.isZero(0) && least_scaled_eigenvalue(joint_noise_covariance(
                                {{}, {}, plant.Q, plant.R, plant.N})) < -covariance_slack) {
    throw InputError(
        "'N' is too large for Q and R: [Q N; N' R] has a negative eigenvalue, so it is not a "
        "covariance. Check N's size and signs");
  }
  settle_vector("x0", plant.x0, states);
  if (plant.P0) {
    settle_covariance("P0", *plant.P0, states);
  }
  if (plant.L) {
    require_shape("L", *plant.L, states, outputs);
  }
  settle_matrix("fault_state", plant.fault_state, states, faults);
  settle_matrix("fault_output", plant.fault_output, outputs, faults);
  if (plant.dt && !(*plant.dt > 0 && std::isfinite(*plant.dt))) {
    throw InputError(fmt::format("'dt' is {}, expected a sample period above 0", *plant.dt));
  }

  settle_names("outputs", plant.outputs, outputs, 'y');
  settle_names("inputs", plant.inputs, inputs, 'u');
  settle_names("private_names", plant.private_names, secrets, 's');
  check_channel_names(plant);
  settle_recording(plant);
  settle_vector("output_offset", plant.output_offset, outputs);
  settle_vector("input_offset", plant.input_offset, inputs);
  settle_vector("private_offset", plant.private_offset, secrets);
  if (plant.input_process) {
    settle_input_process(*plant.input_process, states, outputs, inputs);
  }
  if (plant.held_out_residuals.size() > 0) {
    require_shape("held_out_residuals", plant.held_out_residuals,
                  {plant.held_out_residuals.rows(), "sample"}, outputs);
  }
  if (!(plant.held_out_bunching >= 1 && plant.held_out_bunching < 1e9)) {
    throw InputError(fmt::format("'held_out_bunching' is {}, expected a number of rows, 1 or more",
                                 plant.held_out_bunching));
  }
  check_monitoring(plant);
  return plant;
}

std::vector<std::string> channel_names(const Plant& plant) {
  std::vector<std::string> names = plant.outputs;
  names.insert(names.end(), plant.inputs.begin(), plant.inputs.end());
  return names;
}

}  // namespace plantveil
