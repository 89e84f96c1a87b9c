#include "design/options.hpp"

#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>

#include "analysis/calibrate.hpp"
#include "design/caps.hpp"
#include "model/limits.hpp"
#include "plantveil/error.hpp"

namespace plantveil {
namespace {

template <class Value>
void require_option(bool valid, std::string_view option, Value value, std::string_view range) {
  if (!valid) {
    throw InputError(fmt::format("{} is {}, expected {}", option, value, range));
  }
}

void check_ranges(const DesignOptions& options) {
  require_option(options.epsilon >= 0 && options.epsilon <= 1, "`epsilon`", options.epsilon,
                 fmt::format("a rise in the false-alarm rate in [0, {:.6g}), such as 0.02",
                             1 - options.false_alarm));
  require_option(options.horizon >= 1 && options.horizon <= max_horizon, "`horizon`",
                 options.horizon, fmt::format("a number of steps from 1 to {}", max_horizon));
  const double weight = options.input_weight.value_or(1);
  require_option(weight == 0 || (weight >= 1e-6 && weight <= 1e6), "`input_weight`", weight,
                 "0, or a weight from 1e-6 to 1e6");
  require_option(options.tolerance > 0 && options.tolerance < 1, "`tolerance`", options.tolerance,
                 "a gap in (0, 1) nats per step");
  require_option(options.max_evaluations > 0, "`max_evaluations`", options.max_evaluations,
                 "1 or more");
  require_option(options.max_seconds > 0, "`max_seconds`", options.max_seconds, "more than 0");
}

/// Whether the options leave a private input without noise. Nothing can hide it then.
bool sends_private_input_bare(const Plant& plant, const DesignOptions& options) {
  const Vector caps = requested_caps(plant, options);
  for (Index channel = plant.C.rows(); const std::string& name : plant.inputs) {
    const bool bare = caps(channel++) == 0 || options.input_weight == 0;
    if (bare && std::ranges::count(plant.private_names, name) > 0) return true;
  }
  return false;
}

Eavesdropper choose_eavesdropper(const Plant& plant, const DesignOptions& options, bool windowed) {
  if (plant.B.cols() == 0) {
    return Eavesdropper::knows_inputs;
  }
  if (options.eavesdropper == Eavesdropper::masked_only && windowed) {
    throw InputError(
        "`eavesdropper=masked-only` needs stationary noise. Use `method=stream`, or leave it out");
  }
  if (sends_private_input_bare(plant, options)) return Eavesdropper::knows_inputs;
  const bool joint = plant.input_process && !windowed;
  return options.eavesdropper.value_or(joint ? Eavesdropper::masked_only
                                             : Eavesdropper::knows_inputs);
}

double usable_bytes() {
  rlimit limit{};
  getrlimit(RLIMIT_AS, &limit);
  return std::min(static_cast<double>(limit.rlim_cur),
                  static_cast<double>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE)));
}

void require_memory(const Task& task) {
  // The solver's remembered steps, its working copies, and the states of four causal maps.
  const auto states = static_cast<double>(task.mechanism.plant.A.rows());
  const double needed =
      8 * (32 * window_entries(task) + 4 * states * states * static_cast<double>(task.horizon));
  if (needed > 0.8 * usable_bytes()) {
    throw InputError(fmt::format(
        "a `horizon` of {} needs about {:.3g} GB of memory for this plant, and {:.3g} GB can be "
        "used. Shorten it, or use `method=stream`",
        task.horizon, needed / 1e9, usable_bytes() / 1e9));
  }
}

}  // namespace

double window_entries(const Task& task) {
  const Plant& plant = task.mechanism.plant;
  const auto outputs = static_cast<double>(task.horizon * plant.C.rows());
  const auto secrets = static_cast<double>(task.horizon * plant.S.rows());
  const auto inputs = static_cast<double>(task.horizon * std::ssize(task.entropic));
  return outputs * (secrets + outputs / 4) + inputs * (inputs + outputs / 4);
}

Task task_for(const Mechanism& silent, const DesignOptions& options) {
  check_ranges(options);
  const Plant& plant = silent.plant;
  const Index outputs = plant.C.rows();
  const bool windowed = options.method == Method::window || options.method == Method::paper;
  Task task;
  task.mechanism = silent;
  task.eavesdropper = choose_eavesdropper(plant, options, windowed);
  task.horizon = windowed ? options.horizon : 1;
  task.tolerance = options.tolerance;
  task.white = Vector::Zero(silent.grid.size());

  const bool joint = task.eavesdropper == Eavesdropper::masked_only;
  Mechanism& mechanism = task.mechanism;
  mechanism.method = options.method;
  mechanism.epsilon = options.distortion_only ? 1 - options.false_alarm : options.epsilon;
  mechanism.input_weight =
      options.input_weight.value_or(options.method == Method::white && !joint ? 0 : 1);
  mechanism.max_distortion = requested_caps(plant, options);
  for (Index channel = 0; channel < mechanism.max_distortion.size(); ++channel) {
    if (mechanism.max_distortion(channel) > 0 &&
        (channel < outputs || mechanism.input_weight > 0)) {
      (channel < outputs || joint ? task.hiding : task.entropic).push_back(channel);
    }
  }

  const double promised = options.false_alarm + mechanism.epsilon;
  task.limits.threshold = mechanism.threshold;
  task.limits.background = Matrix::Zero(outputs, outputs);
  if (promised < 1 - 1e-12) {
    task.limits.alarms =
        options.method == Method::paper ? AlarmLimit::ellipsoid : AlarmLimit::quantile;
    task.limits.rate = model_rate(mechanism, {}, promised);
  }
  if (windowed) {
    require_memory(task);
  }
  return task;
}

}  // namespace plantveil
