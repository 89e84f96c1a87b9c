#include "identify/fit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <utility>

#include "identify/diagnosis.hpp"
#include "identify/filling.hpp"
#include "identify/invariants.hpp"
#include "identify/rests.hpp"
#include "identify/rule_calibration.hpp"
#include "identify/samples.hpp"
#include "identify/screening.hpp"
#include "identify/wild_cells.hpp"
#include "model/limits.hpp"
#include "model/monitoring_check.hpp"
#include "plantveil/error.hpp"
#include "text/names.hpp"

namespace plantveil {
namespace identify {
namespace {

// Of a standardised column's variance: far above the rounding of the sums of products.
constexpr double least_floor = 1e-11;
constexpr Index max_order = 200;

void check_fit_options(const FitOptions& options) {
  if (options.order && (*options.order < 1 || *options.order > max_order)) {
    throw InputError(
        fmt::format("`order` is {}, but must be from 1 to {}.", *options.order, max_order));
  }
  if (options.dt && !(std::isfinite(*options.dt) && *options.dt > 0)) {
    throw InputError(fmt::format("`dt` is {}, but must be a positive number.", *options.dt));
  }
  if (!(options.false_alarm > 0 && options.false_alarm < 1)) {
    throw InputError(
        fmt::format("`false_alarm` is {}, but must lie between 0 and 1.", options.false_alarm));
  }
}

void require_rows(Index rows, Index columns, Index order) {
  if (columns * order > 2 * max_states) {
    throw InputError(fmt::format("`order` {} is past the limit of {} for {} columns.", order,
                                 2 * max_states / columns, columns));
  }
  if (rows >= rows_needed(columns, order)) return;
  throw InputError(fmt::format(
      "A model of {} columns and order {} needs at least {} usable rows, and there are {}. A row "
      "is usable if it holds numbers and follows others without a long gap. Use a longer log, or "
      "fewer columns.",
      columns, order, rows_needed(columns, order), rows));
}

// Some loggers write the largest double for "no value", and its square overflows.
void require_moderate_values(const Timeline& timeline, std::span<const Column> columns) {
  for (Index j = 0; j < timeline.values.cols(); ++j) {
    if (!(timeline.values.col(j).array().abs() > 1e50).any()) continue;
    throw InputError(fmt::format(
        "Column '{}' has values beyond 1e50. If they stand for no value, name them with "
        "`missing_codes`.",
        columns[j].name));
  }
}

// Maps the progress of one stage to its share of the whole.
std::function<void(double)> stage(const FitOptions& options, double from, double to) {
  return [&options, from, to](double done) {
    if (options.progress) options.progress(from + done * (to - from));
  };
}

// Leaves the columns that are neither sent nor private out of the timeline and the layout.
Layout keep_modelled(Timeline& timeline, const Screening& screening, bool feedthrough) {
  Layout layout{.columns = {}, .scaling = {}, .feedthrough = feedthrough};
  std::vector<Index> kept;
  for (Index j = 0; j < std::ssize(screening.columns); ++j) {
    const Column& column = screening.columns[j];
    if (!column.sent() && !column.is_private) continue;
    kept.push_back(j);
    layout.columns.push_back(column);
  }
  timeline.values = timeline.values(Eigen::all, kept).eval();
  layout.scaling = scaling_of(timeline.values);
  return layout;
}

Training training_of(Matrix values, std::vector<Index> age, const Layout& layout) {
  Training training{.z = standardised(std::move(values), layout.scaling),
                    .age = std::move(age),
                    .scored = {},
                    .floor = Vector(layout.columns.size())};
  for (Index j = 0; j < training.floor.size(); ++j) {
    training.floor[j] =
        least_floor + std::pow(layout.columns[j].tolerance / layout.scaling.deviation[j], 2);
  }
  return training;
}

void count_rows(Fit& fit, const Timeline& timeline, Index wild_cells) {
  fit.stretches = std::ranges::count(timeline.age, 0);
  Index skipped = 0;
  for (Index step = 0; step < timeline.values.rows(); ++step) {
    if (timeline.origins[step].row < 0) {
      ++skipped;
    } else {
      ++fit.rows;
      fit.missing_cells += timeline.values.row(step).array().isNaN().count();
    }
  }
  fit.missing_cells = std::max<Index>(fit.missing_cells - wild_cells, 0);
  if (fit.missing_cells + skipped == 0) return;
  fit.notes.push_back(fmt::format(
      "Missing cells ({}) and rows ({}) were filled in from the model, for fitting only.",
      fit.missing_cells, skipped));
}

// The first filling needs a model before one has been chosen: a short one of full rank.
Structure first_structure(const Training& training) {
  const Index m = training.z.cols();
  Index order = 4;
  while (order > 1 && std::ssize(training.targets(order)) < 3 * rows_needed(m, order)) --order;
  return {.order = order, .rank = m};
}

void warn_of_thin_evidence(Fit& fit, const Validation& validation, Index columns) {
  if (validation.largest_pole > 1.01) {
    fit.warnings.push_back(
        fmt::format("The logged signals grow (a pole at {:.3f}), and the model was made stable. It "
                    "describes steady operation: fit on a log of that.",
                    validation.largest_pole));
  }
  if (fit.rows < 10 * columns || fit.rows * fit.false_alarm < 2) {
    fit.warnings.push_back(fmt::format(
        "{} rows are few for {} columns and a false-alarm rate of {:g}: the threshold is partly a "
        "guess. Fit on a longer log if you can.",
        fit.rows, columns, fit.false_alarm));
  }
}

void note_off_rows(Fit& fit, const Timeline& timeline, std::span<const Condition> off) {
  if (off.empty()) return;
  if (timeline.age.empty()) {
    throw InputError(
        "The plant is off in every row. `off` takes the condition under which the "
        "plant is stopped, such as 'speed < 5'.");
  }
  fit.notes.push_back(
      fmt::format("The plant was off in {} rows, which were not fitted.", timeline.off_rows));
}

Vector channel_resolutions(const Timeline& timeline, const Layout& layout) {
  std::vector<double> steps;
  for (const Role role : {Role::output, Role::input}) {
    for (const Index j : positions(layout.columns, role)) {
      steps.push_back(resolution_of(timeline.values.col(j)));
    }
  }
  return Eigen::Map<const Vector>(steps.data(), std::ssize(steps));
}

void note_invariants(Fit& fit, std::span<const Invariant> invariants) {
  if (invariants.empty()) return;
  std::vector<std::string> switched;  // The others are among the findings.
  for (const Invariant& invariant : invariants) {
    const std::string& name = invariant.terms.front().column;
    if (invariant.when && std::ranges::count(switched, name) == 0) switched.push_back(name);
  }
  fit.notes.push_back(fmt::format(
      "On raw data, every rule but the plain 'step' also alarms if a constant column moves or an "
      "exact relation breaks{}.",
      switched.empty()
          ? ""
          : ", or if one of these does not match the state of its switch: " + listed(switched)));
}

// The values are in memory once: they pass from the logs to the timeline, and on to the training.
Fit fit_logs(std::span<Log> logs, const FitOptions& options) {
  Fit fit;
  fit.false_alarm = options.false_alarm;
  std::vector<Column> columns = choose_columns(logs, options, fit.notes);
  Monitoring monitoring{.off = parse_conditions(options.off, logs.front().names)};
  Timeline timeline = lay_out(logs, columns, options.dt, monitoring.off, fit.warnings);
  warn_of_labelled_faults(fit, logs);
  for (Log& log : logs) log.values = Matrix{};
  note_off_rows(fit, timeline, monitoring.off);
  require_rows(timeline.values.rows(), std::ssize(columns), 1);
  require_moderate_values(timeline, columns);
  const Index wild_cells = remove_wild_cells(timeline, columns, logs, fit.warnings);

  Screening screening = screen(std::move(columns), timeline);
  fit.findings = std::move(screening.findings);
  fit.notes.insert(fit.notes.end(), screening.notes.begin(), screening.notes.end());
  fit.warnings.insert(fit.warnings.end(), screening.warnings.begin(), screening.warnings.end());
  monitoring.invariants = find_invariants(timeline, screening);
  note_invariants(fit, monitoring.invariants);
  const Layout layout = keep_modelled(timeline, screening, options.feedthrough);
  count_rows(fit, timeline, wild_cells);
  std::map<std::string, Rest> rests = find_rests(timeline.values, layout.columns);
  Vector resolutions = channel_resolutions(timeline, layout);

  Training training = training_of(std::move(timeline.values), std::move(timeline.age), layout);
  Filler filler(training);
  const Index least_order = options.order.value_or(1);
  require_rows(std::ssize(training.targets(least_order)), training.z.cols(), least_order);
  filler.refill(training, first_structure(training), stage(options, 0, 0.1));
  Selection selection = select_structure(training, options.order, stage(options, 0.1, 0.6));
  filler.refill(training, selection.structure, stage(options, 0.6, 0.7));
  const Validation validation =
      fit_and_validate(training, selection.structure, layout, stage(options, 0.7, 1));

  fit.order = selection.structure.order;
  fit.orders = std::move(selection.orders);
  fit.plant = validation.plant;
  fit.plant.name = "fitted";
  fit.plant.description =
      fmt::format("An autoregression of order {} and rank {}, fitted to {} rows", fit.order,
                  selection.structure.rank, fit.rows);
  fit.plant.dt = timeline.dt;
  fit.plant.steps = std::move(screening.steps);
  fit.plant.rests = std::move(rests);
  fit.plant.isolated = std::move(screening.isolated);
  judge_outputs(fit, validation, layout);
  calibrate_detector(fit, validation);
  monitoring.held_out = try_rules(validation, training, layout);
  monitoring.held_out->resolution = std::move(resolutions);
  fit.plant.monitoring = std::make_shared<const Monitoring>(std::move(monitoring));
  warn_of_huge_error(fit, validation, timeline.origins, logs);
  warn_of_blunt_detector(fit, validation, timeline.origins, logs);
  warn_of_thin_evidence(fit, validation, training.z.cols());
  return fit;
}

}  // namespace

Fit fit_consuming(std::vector<Log> logs, const FitOptions& options) {
  check_fit_options(options);
  check_logs(logs);
  std::vector<std::string> notes;
  SampledLogs sampled = sample_logs(std::move(logs), options, notes);
  Fit fit = fit_logs(sampled.logs, sampled.options);
  store_recording(fit.plant, sampled);
  fit.notes.insert(fit.notes.begin(), notes.begin(), notes.end());
  return fit;
}

}  // namespace identify

Fit fit_plant(std::span<const Log> logs, const FitOptions& options) {
  return identify::fit_consuming({logs.begin(), logs.end()}, options);
}

}  // namespace plantveil
