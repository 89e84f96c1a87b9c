#include "design/caps.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "analysis/spectral_view.hpp"
#include "plantveil/error.hpp"

namespace plantveil {
namespace {

/// For inputs that can cancel: this many times the white noise that adds 1 to the statistic.
constexpr double cancelling_input_cap = 10;
/// For outputs of an integrating plant: this many times the residual's deviation.
constexpr double integrating_output_cap = 1000;
/// For the joint design: this many times the signal's own deviation.
constexpr double joint_cap = 2;

double checked_cap(double cap, std::string_view name) {
  if (!(cap >= 0)) {
    throw InputError(fmt::format(
        "`max_distortion` is {}{}, expected a standard deviation of 0 or more", cap, name));
  }
  return cap;
}

std::vector<Index> uncapped(const Task& task, std::vector<Index> channels) {
  std::erase_if(channels, [&](Index i) { return std::isfinite(task.mechanism.max_distortion(i)); });
  return channels;
}

/// Whether each column of `map` takes part in a combination that it sends to zero.
Eigen::Array<bool, Eigen::Dynamic, 1> in_null_space(const ComplexMatrix& map) {
  ComplexMatrix square = ComplexMatrix::Zero(std::max(map.rows(), map.cols()), map.cols());
  square.topRows(map.rows()) = map;
  const Svd<Complex> parts = svd(std::move(square));
  const Index nullity = (parts.values.array() < 1e-7).count();
  return parts.V.rightCols(nullity).rowwise().norm().array() > 1e-6;
}

/// The uncapped inputs whose noise can, in some combination, stay out of the constraint.
std::vector<Index> unseen_inputs(const Task& task, const Vector& scales) {
  const std::vector<Index> inputs = uncapped(task, task.entropic);
  StateSpace map =
      with_inputs(residual_map(task.mechanism.plant, task.mechanism.predictor), inputs);
  const Vector units = scales(inputs).array().isFinite().select(scales(inputs), 0.0);
  map.B *= units.asDiagonal();
  map.D *= units.asDiagonal();

  Eigen::Array<bool, Eigen::Dynamic, 1> unseen;
  if (task.mechanism.method == Method::paper) {
    unseen = in_null_space(stacked(map.D, map.C * map.B).cast<Complex>());
  } else {
    const FrequencyResponse response{map};
    unseen.setConstant(units.size(), true);
    for (const double frequency : ordinary_frequencies) {
      unseen = unseen && in_null_space(response(frequency));
    }
    if (task.mechanism.method == Method::stream) {
      // Stationary noise would also pile up at a zero on the unit circle.
      unseen = unseen || in_null_space(response(0)) || in_null_space(response(std::numbers::pi));
    }
  }
  std::vector<Index> found;
  for (Index i = 0; const Index channel : inputs) {
    if (unseen(i++)) {
      found.push_back(channel);
    }
  }
  return found;
}

void bound_inputs(Task& task, std::vector<std::string>& notes) {
  const Plant& plant = task.mechanism.plant;
  const Vector scales = channel_scales(plant, task.mechanism.predictor);
  const std::vector<Index> unseen = unseen_inputs(task, scales);
  if (unseen.empty()) {
    return;
  }
  const std::string names = channel_list(plant, unseen);
  if (task.mechanism.method == Method::paper) {
    throw InputError(fmt::format(
        "the paper's program is unbounded: C B has fewer independent columns than there are "
        "inputs, so noise on {} can grow for ever at no cost in its constraint. Cap it with "
        "`max_distortion`, send inputs untouched with `input_weight=0`, or use `method=stream`",
        names));
  }
  if (!scales(unseen).allFinite()) {
    throw InputError(fmt::format(
        "the design is unbounded: the detector never sees one of the inputs {}, so its noise has "
        "no natural size. Cap it with `max_distortion` NAME=X, or use `input_weight=0`",
        names));
  }
  task.mechanism.max_distortion(unseen) = cancelling_input_cap * scales(unseen);
  if (task.mechanism.method != Method::white) {
    notes.push_back(fmt::format(
        "noise on {} can cancel before the detector sees it, and would be unbounded. It is capped "
        "at {} times the white noise that would add 1 to the statistic; `max_distortion` changes "
        "that",
        names, cancelling_input_cap));
  }
}

void bound_joint_noise(Task& task, std::vector<std::string>& notes) {
  const std::vector<Index> channels = uncapped(task, task.hiding);
  const FilterProblem signals = observed_process(task.mechanism.plant, task.eavesdropper).signals;
  if (channels.empty()) {
    return;
  }
  const std::optional<Matrix> P = try_lyapunov(signals.A, signals.Q);
  const Matrix covariance =
      P ? congruence(signals.C, *P) + signals.R : solve_riccati(signals).Sigma;
  const double factor = P ? joint_cap : integrating_output_cap;
  task.mechanism.max_distortion(channels) = factor * covariance.diagonal()(channels).cwiseSqrt();
  notes.push_back(fmt::format(
      "input noise that the outputs' noise follows costs no false alarms, and would be unbounded. "
      "Noise is capped at {} times the standard deviation of each {}; `max_distortion` changes "
      "that",
      factor, P ? "signal" : "signal's one-step prediction error"));
}

void bound_integrated_noise(Task& task, std::vector<std::string>& notes) {
  const std::vector<Index> outputs = uncapped(task, task.hiding);
  // Rounding splits a repeated pole by up to 1e-5.
  const bool integrates =
      ((eigenvalues(task.mechanism.plant.A).array().abs() - 1).abs() < 1e-5).any();
  if (!integrates || outputs.empty()) {
    return;
  }
  task.mechanism.max_distortion(outputs) =
      integrating_output_cap *
      task.mechanism.predictor.residual_covariance.diagonal()(outputs).cwiseSqrt();
  notes.push_back(fmt::format(
      "the plant integrates, so the best noise would drift without bound. It is capped at {} times "
      "each residual's standard deviation; `max_distortion` changes that",
      integrating_output_cap));
}

}  // namespace

std::string channel_list(const Plant& plant, const std::vector<Index>& channels) {
  const std::vector<std::string> all = channel_names(plant);
  std::vector<std::string_view> names;
  names.reserve(channels.size());
  for (const Index channel : channels) {
    names.emplace_back(all[static_cast<std::size_t>(channel)]);
  }
  return fmt::format("{}", fmt::join(names, ", "));
}

Vector requested_caps(const Plant& plant, const DesignOptions& options) {
  const std::vector<std::string> names = channel_names(plant);
  Vector caps = Vector::Constant(
      std::ssize(names),
      checked_cap(options.max_distortion.value_or(std::numeric_limits<double>::infinity()), ""));
  for (const auto& [name, cap] : options.max_distortion_by_name) {
    const auto found = std::ranges::find(names, name);
    if (found == names.end()) {
      throw InputError(fmt::format("`max_distortion` names '{}', expected one of the channels: {}",
                                   name, fmt::join(names, ", ")));
    }
    caps(found - names.begin()) = checked_cap(cap, fmt::format(" for '{}'", name));
  }
  return caps;
}

void bound_noise(Task& task, std::vector<std::string>& notes) {
  if (task.limits.alarms == AlarmLimit::none) {
    std::vector<Index> open = uncapped(task, task.hiding);
    std::ranges::copy(uncapped(task, task.entropic), std::back_inserter(open));
    if (!open.empty()) {
      throw InputError(fmt::format(
          "the program is unbounded: with `distortion_only`, or where `false_alarm` and `epsilon` "
          "add up to 1 or more, nothing limits the noise on {}. Give `max_distortion`, or an "
          "`epsilon` in [0, {:.6g})",
          channel_list(task.mechanism.plant, open), 1 - task.mechanism.false_alarm));
    }
    return;
  }
  bound_inputs(task, notes);
  if (task.mechanism.method != Method::stream) {
    return;
  }
  if (!task.hiding.empty() && task.hiding.back() >= task.mechanism.plant.C.rows()) {
    bound_joint_noise(task, notes);
  } else {
    bound_integrated_noise(task, notes);
  }
}

}  // namespace plantveil
