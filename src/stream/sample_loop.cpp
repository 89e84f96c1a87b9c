#include "stream/sample_loop.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "model/recording.hpp"
#include "plantveil/error.hpp"

namespace plantveil {

SampleLoop::SampleLoop(std::unique_ptr<Stage> stage, const LoopOptions& options,
                       Listeners listeners)
    : stage_(std::move(stage)),
      listeners_(std::move(listeners)),
      clock_(stage_->layout().names.dt, options.period),
      ignores_times_(options.period == 0.0),
      recordings_(recordings_of(stage_->layout().names.recording, stage_->layout().channels)) {}

const StageResult& SampleLoop::step(double time, std::span<const double> values) {
  values = without_codes(values);
  if (repeats_last(time, values)) {
    ++tally_.repeats;
    result_.withheld = 0;
  } else {
    follow(time);
    last_values_.assign(values.begin(), values.end());
    result_ = stage_->step(values, listeners_);
  }
  count_result();
  return result_;
}

Matrix SampleLoop::run(const Eigen::Ref<const Matrix, 0, Eigen::Stride<-1, -1>>& rows,
                       const Vector& times, const std::function<void(double)>& progress,
                       const std::function<void(const StageResult&)>& on_result) {
  constexpr double missing = std::numeric_limits<double>::quiet_NaN();
  const StageLayout& layout = stage_->layout();
  const Index lacking = std::ssize(layout.channels) - rows.cols();
  if ((lacking != 0 && lacking != std::ssize(layout.watched)) ||
      (times.size() != 0 && times.size() != rows.rows())) {
    throw InputError("the rows do not fit the plant's channels, or their times.");
  }
  Matrix results(rows.rows(), layout.columns.size());
  std::vector<double> values(rows.cols());
  for (Index row = 0; row < rows.rows(); ++row) {
    if (progress && row % 256 == 0) progress(static_cast<double>(row) / rows.rows());
    for (Index i = 0; i < rows.cols(); ++i) {
      values[i] = std::isfinite(rows(row, i)) ? rows(row, i) : missing;
    }
    const StageResult& result = step(times.size() == 0 ? missing : times(row), values);
    for (Index i = 0; i < results.cols(); ++i) results(row, i) = result.values[i];
    if (on_result) on_result(result);
  }
  return results;
}

void SampleLoop::skip(std::uint64_t steps) {
  stage_->skip(steps);
}

std::span<const double> SampleLoop::without_codes(std::span<const double> values) {
  const StageLayout& layout = stage_->layout();
  if (layout.names.recording.signals.empty() && values.size() == layout.channels.size())
    return values;
  present_.assign(values.begin(), values.end());
  present_.resize(layout.channels.size(), NAN);
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (is_missing_code(values[i], recordings_.at(i).missing_codes)) present_[i] = NAN;
  }
  return present_;
}

bool SampleLoop::repeats_last(double time, std::span<const double> values) const {
  const auto same = [](double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); };
  return time == last_time_ && !ignores_times_ && std::ranges::equal(values, last_values_, same);
}

void SampleLoop::follow(double time) {
  last_time_ = time;
  if (const std::uint64_t missed = clock_.missed_before(time); missed > 0) stage_->skip(missed);
  if (clock_.contradicts_model() && !std::exchange(warned_of_period_, true)) {
    listeners_.on_warning(
        "the rows are not one dt of the model apart, so their own spacing counts as one step. If "
        "only the units differ, that is right, and `period` confirms it. If the rate differs, the "
        "model does not describe these rows.");
  }
}

void SampleLoop::count_result() {
  ++tally_.rows;
  tally_.verdicts += result_.tested ? 1 : 0;
  tally_.alarms += result_.alarm ? 1 : 0;
  tally_.withheld += result_.withheld;
  tally_.off += result_.off ? 1 : 0;
  tally_.starting += result_.starting ? 1 : 0;
}

std::vector<std::string> SampleLoop::notes() const {
  std::vector<std::string> notes;
  if (tally_.repeats > 0) {
    notes.push_back(
        fmt::format("{} row(s) repeat the one before, and got the same result.", tally_.repeats));
  }
  if (tally_.off > 0) {
    notes.push_back(
        fmt::format("the plant was off in {} row(s), which got no verdict.", tally_.off));
  }
  if (clock_.gaps() > 0) {
    notes.push_back(
        fmt::format("{} gap(s) in time, of {} step(s) in all.", clock_.gaps(), clock_.missed()));
  }
  return notes;
}

std::vector<std::string> SampleLoop::take_warnings() {
  std::vector<std::string> warnings = clock_.warnings();
  if (const auto withheld = tally_.withheld - std::exchange(told_withheld_, tally_.withheld)) {
    warnings.push_back(fmt::format(
        "{} value(s) were too large to keep their noise, and were left empty.", withheld));
  }
  return warnings;
}

}  // namespace plantveil
