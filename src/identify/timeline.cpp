#include "identify/timeline.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "model/step_clock.hpp"
#include "plantveil/error.hpp"

namespace plantveil::identify {
namespace {

// Filling in more steps than this would teach the model little but its own guesses.
constexpr std::uint64_t longest_bridged_gap = 3;

bool runs_backwards(const Log& log) {
  const Index intervals = log.times.size() - 1;
  if (intervals < 1) return false;
  return 2 * (log.times.tail(intervals).array() < log.times.head(intervals).array()).count() >
         intervals;
}

// Clocks jitter, and an epoch time keeps few digits of an interval. The period was set to a round
// number, so take the roundest one that lies within 0.1%.
double round_period(double period) {
  for (int digits = 1;; ++digits) {
    const double scale = std::pow(10.0, digits - std::ceil(std::log10(period)));
    const double rounded = scale >= 1 ? std::round(period * scale) / scale
                                      : std::round(period * scale) * std::round(1 / scale);
    if (std::abs(rounded - period) <= 1e-3 * period) return rounded;
  }
}

std::optional<double> common_period(std::span<const Log> logs) {
  std::optional<double> first;
  for (const Log& log : logs) {
    const std::optional<double> period =
        typical_period(runs_backwards(log) ? Vector(log.times.reverse()) : log.times);
    if (!period) continue;
    if (!first) first = round_period(*period);
    if (std::abs(*period / *first - 1) > 0.1) {
      throw InputError(
          fmt::format("{} has a sample period of {:.4g}, but an earlier log has one of {:.4g}. A "
                      "model has one period: resample the logs, or fit them apart.",
                      title(log), *period, *first));
    }
  }
  return first;
}

// Counts the ways in which a log's times depart from one row for each period.
struct Irregularities {
  Index early = 0;
  Index far = 0;
  Index backward = 0;
  Index off_beat = 0;

  void report(const Log& log, double dt, std::vector<std::string>& warnings) const {
    const Index rows = log.values.rows();
    if (2 * early > rows) {
      throw InputError(fmt::format(
          "In {}, most rows come within half a period ({:.4g}) of the one before. If the rows are "
          "of several sensors, name the column that tells them apart with `tag`. If they are of "
          "one, average them with `resample=mean`; or give their true period with `dt`, and if the "
          "times are too coarse to show it, add `time=none`.",
          title(log), dt));
    }
    if (2 * far > rows) {
      throw InputError(
          fmt::format("In {}, most rows come many periods ({:.4g}) after the one before. Give the "
                      "true period with `dt`, in the unit of the times, or add `time=none`.",
                      title(log), dt));
    }
    if (early > 0) {
      warnings.push_back(fmt::format(
          "{}: {} rows repeat a time, or come within half a period of one, and were left out.",
          title(log), early));
    }
    if (backward > 0) {
      warnings.push_back(fmt::format("{}: the time goes back at {} rows; each starts a new run.",
                                     title(log), backward));
    }
    if (5 * off_beat > rows) {
      warnings.push_back(
          fmt::format("{}: {} of {} rows are more than a quarter off the period of {:.4g}. The "
                      "model takes them as evenly spaced; resample the log for a better one.",
                      title(log), off_beat, rows, dt));
    }
  }
};

// Oldest first, and without the rows that lack most of their cells: those are gaps.
std::vector<Index> usable_rows(const Log& log, const std::vector<Index>& columns) {
  std::vector<Index> rows;
  for (Index row = 0; row < log.values.rows(); ++row) {
    const auto recorded = std::ranges::count_if(
        columns, [&](Index column) { return std::isfinite(log.values(row, column)); });
    if (2 * recorded >= std::ssize(columns)) rows.push_back(row);
  }
  if (runs_backwards(log)) std::ranges::reverse(rows);
  return rows;
}

// While a condition's column is blank, the plant stays as it was.
std::vector<bool> rows_that_are_off(const Log& log, std::span<const Condition> off) {
  std::vector<bool> stopped(log.values.rows());
  const bool backwards = runs_backwards(log);
  for (const Condition& condition : off) {
    const auto column = log.values.col(require_column(log, condition.column));
    bool holds = false;
    for (Index k = 0; k < column.size(); ++k) {
      const Index row = backwards ? column.size() - 1 - k : k;
      if (std::isfinite(column(row))) holds = condition.holds(column(row));
      if (holds) stopped[row] = true;
    }
  }
  return stopped;
}

void append_steps(Timeline& timeline, const Log& log, Index log_index, std::span<const Index> rows,
                  const std::vector<bool>& stopped, std::vector<std::string>& warnings) {
  const bool timed = log.times.size() > 0 && timeline.dt;
  const auto append = [&](Index row, bool continues) {
    timeline.age.push_back(continues ? timeline.age.back() + 1 : 0);
    timeline.origins.push_back({.log = log_index, .row = row});
  };
  Irregularities irregular;
  Index last = -1;
  for (const Index row : rows) {
    if (stopped[row]) {
      last = -1;
      continue;
    }
    std::uint64_t steps = last < 0 ? 0 : std::abs(row - last);
    const double interval = timed && last >= 0 ? log.times[row] - log.times[last] : NAN;
    if (std::isfinite(interval)) {
      const double periods = interval / *timeline.dt;
      if (std::abs(periods) < 0.5) {
        ++irregular.early;
        continue;
      }
      steps = steps_in(interval, *timeline.dt);
      if (steps > longest_bridged_gap + 1) ++irregular.far;
      if (periods < 0) ++irregular.backward;
      if (std::abs(periods - std::round(periods)) > 0.25) ++irregular.off_beat;
    }
    const bool continues = steps >= 1 && steps <= longest_bridged_gap + 1;
    for (std::uint64_t step = 1; continues && step < steps; ++step) append(-1, true);
    append(row, continues);
    last = row;
  }
  if (timed) irregular.report(log, *timeline.dt, warnings);
}

}  // namespace

Timeline lay_out(std::span<const Log> logs, std::span<const Column> columns,
                 std::optional<double> dt, std::span<const Condition> off,
                 std::vector<std::string>& warnings) {
  Timeline timeline;
  timeline.dt = dt ? dt : common_period(logs);
  std::vector<std::vector<Index>> places(logs.size());
  for (Index i = 0; i < std::ssize(logs); ++i) {
    for (const Column& column : columns) places[i].push_back(require_column(logs[i], column.name));
    const std::vector<bool> stopped = rows_that_are_off(logs[i], off);
    timeline.off_rows += std::ranges::count(stopped, true);
    append_steps(timeline, logs[i], i, usable_rows(logs[i], places[i]), stopped, warnings);
  }

  const double missing = std::numeric_limits<double>::quiet_NaN();
  timeline.values.setConstant(std::ssize(timeline.age), std::ssize(columns), missing);
  for (Index j = 0; j < timeline.values.cols(); ++j) {
    for (Index step = 0; step < timeline.values.rows(); ++step) {
      const auto [log, row] = timeline.origins[step];
      if (row < 0) continue;
      const double value = logs[log].values(row, places[log][j]);
      if (std::isfinite(value)) timeline.values(step, j) = value;
    }
  }
  return timeline;
}

std::vector<Index> complete_windows(const Matrix& values, std::span<const Index> age, Index lags) {
  std::vector<Index> steps;
  Index complete = 0;  // How many complete rows of this stretch end here.
  for (Index step = 0; step < values.rows(); ++step) {
    if (age[step] == 0) complete = 0;
    complete = values.row(step).allFinite() ? complete + 1 : 0;
    if (complete > lags) steps.push_back(step);
  }
  return steps;
}

}  // namespace plantveil::identify
