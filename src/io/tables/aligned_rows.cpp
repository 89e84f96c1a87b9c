#include "io/tables/aligned_rows.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "align/log_samples.hpp"
#include "io/files/limits.hpp"
#include "io/tables/long_readings.hpp"
#include "model/recording.hpp"
#include "plantveil/error.hpp"
#include "text/names.hpp"

namespace plantveil::io {
namespace {

constexpr std::size_t readings_to_see = std::size_t{1} << 16;

}  // namespace

AlignedRows::AlignedRows(OpenTable& table, std::unique_ptr<ReadingSource> source)
    : table_(table),
      source_(std::move(source)),
      seen_(source_->names().size()),
      tallies_(seen_.size()) {
  read_ahead();
  for (std::size_t signal = 0; signal < table.request.columns.size(); ++signal) {
    if (seen_[signal] || !ended_ || !table.long_columns) continue;
    throw InputError(fmt::format("no reading has the tag '{}'. The model needs {}.",
                                 source_->names()[signal], listed(table.request.columns)));
  }
  if (!ahead_.empty()) start();
}

void AlignedRows::read_ahead() {
  const TableRequest& request = table_.request;
  const double period = request.period.value_or(request.dt.value_or(0));
  std::size_t unseen = request.columns.size();
  std::size_t turns = 0;  // How often a tag has given way to another.
  double latest = -HUGE_VAL;
  bool in_order = true;
  while (const auto reading = source_->next_reading()) {
    if (!seen_[reading->signal] && reading->signal < request.columns.size()) --unseen;
    seen_[reading->signal] = true;
    turns += !ahead_.empty() && ahead_.back().signal != reading->signal ? 1 : 0;
    in_order = in_order && reading->time >= latest - period / 2;
    latest = std::max(latest, reading->time);
    ahead_.push_back(*reading);
    if (ahead_.size() > max_sorted_readings) {
      throw InputError(fmt::format(
          "a table that is not sorted by time may have at most {} readings. Sort it by time.",
          max_sorted_readings));
    }
    // Sorted by tag, a table goes back in time before its last tag has come.
    const bool shows_order =
        in_order && (unseen == 0 || turns > 10 * seen_.size() || !table_.long_columns);
    const bool shows_period = period > 0 || ahead_.size() >= 20 * seen_.size();
    if (shows_order && shows_period &&
        (ahead_.size() >= readings_to_see || table_.rows.would_block()))
      return;
  }
  ended_ = true;
}

void AlignedRows::start() {
  const TableRequest& request = table_.request;
  if (table_.time->assumed()) throw InputError(std::string{open_date_order});
  sort_readings(ahead_, source_->names());
  std::vector<Series> series(seen_.size());
  for (const TagReading& reading :
       std::span{ahead_}.first(std::min(ahead_.size(), readings_to_see))) {
    series[reading.signal].times.push_back(reading.time);
  }
  std::optional<Grid> grid = grid_for(series, request.recording, request.dt);
  if (request.period.value_or(0) > 0) {
    grid = Grid{*request.period, grid_phase(series, *request.period, request.recording.phase)};
  }
  if (!grid)
    throw InputError("the readings show no period, and the model has none. Give `period`.");
  aligner_.emplace(*grid, recordings_of(request.recording, source_->names()));
}

std::optional<TagReading> AlignedRows::next_reading() {
  if (next_ahead_ < ahead_.size()) return ahead_[next_ahead_++];
  return ended_ ? std::nullopt : source_->next_reading();
}

const TableRow* AlignedRows::next_row() {
  while (aligner_) {
    if (!waiting_) waiting_ = next_reading();
    if (!waiting_) {
      ended_ = true;
      if (const TableRow* last = row_of(aligner_->close())) return last;
      report();
      break;
    }
    if (const TableRow* row = row_of(aligner_->close_before(waiting_->time))) return row;
    ++readings_;
    if (!aligner_->add(waiting_->time, waiting_->signal, waiting_->value)) count_late();
    waiting_.reset();
  }
  return nullptr;
}

const TableRow* AlignedRows::row_of(const AlignedSample* sample) {
  if (sample == nullptr) return nullptr;
  ++rows_;
  row_.values = sample->values;
  row_.time = sample->time;
  row_.time_text = time_text_ = table_.time->text_of(sample->time);
  for (std::size_t signal = 0; signal < tallies_.size(); ++signal) {
    tallies_[signal].empty += std::isnan(row_.values[signal]) ? 1 : 0;
  }
  return &row_;
}

void AlignedRows::count_late() {
  if (++late_ < 100 || 100 * late_ < readings_) return;
  table_.rows.fail(
      "the table began in order of time, and now many readings are older than samples that are "
      "done. Sort it by time. If the clocks changed, give `time_zone`.");
}

void AlignedRows::report() {
  const double period = std::exchange(aligner_, std::nullopt)->grid().period;
  table_.options.on_note(fmt::format(
      "{} readings became {} samples, on a grid with a period of {:g}.", readings_, rows_, period));
  if (late_ == 0) return;
  table_.options.on_note(fmt::format(
      "{} reading(s) came after their step was done, and are in no sample of it. Sort the table by "
      "time. If the clocks changed, give `time_zone`.",
      late_));
}

std::vector<std::string> AlignedRows::absent() const {
  std::vector<std::string> names;
  for (std::size_t signal = table_.request.columns.size(); signal < seen_.size(); ++signal) {
    if (!seen_[signal]) names.push_back(source_->names()[signal]);
  }
  return names;
}

}  // namespace plantveil::io
