#include "io/tables/sample_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "plantveil/error.hpp"
#include "text/names.hpp"

namespace plantveil::io {
namespace {

SampleOptions with_handlers(SampleOptions options) {
  const auto ignore = [](const std::string& /*text*/) {};
  if (!options.on_warning) options.on_warning = ignore;
  if (!options.table.on_note) options.table.on_note = ignore;
  return options;
}

}  // namespace

TableRequest sample_request(const Plant& plant, const SampleOptions& options) {
  return {channel_names(plant),   plant.private_names,      options.before_wait, plant.units,
          options.absolute_times, options.optional_columns, plant.recording,     plant.dt,
          options.period,         options.word_columns,     options.otherwise};
}

SampleReader::SampleReader(const std::filesystem::path& path, const Plant& plant,
                           SampleOptions options)
    : options_(with_handlers(std::move(options))),
      table_({path, options_.text}, options_.table, sample_request(plant, options_)),
      clock_(plant.dt, options_.period) {}

const TimedSample* SampleReader::next() {
  const TableRow* row = ahead_ ? *std::exchange(ahead_, std::nullopt) : table_.next();
  if (!row) {
    report();
    return nullptr;
  }
  ++rows_;
  current_.values = row->values;
  current_.time = row->time;
  current_.time_text = row->time_text;
  current_.starts_run = row->starts_run;
  if (row->starts_run) last_number_.reset();
  if (options_.releases_time) check_time(*row);
  return &current_;
}

void SampleReader::check_time(const TableRow& row) {
  const bool jumps = clock_.missed_before(row.time) > 0;
  if (!row.time_is_number || std::isnan(row.time)) return;
  require_rising(row);
  // A row that lost its time cell has a signal in that place, and an empty cell at its end.
  const bool on_time = !jumps && clock_.period().value_or(0) > 0 && rows_ > 1;
  if (row.ends_early && !on_time) confirm_time(jumps);
}

void SampleReader::require_rising(const TableRow& row) {
  if (last_number_ && row.time < *last_number_) {
    throw InputError(fmt::format(
        "{}: the time goes back, so the column may hold a signal, which must not be released. Sort "
        "the rows by time, name the time column with `time`, or give `time=none`.",
        table_.place()));
  }
  last_number_ = row.time;
}

// Holds the present row back until the next one shows that its time is a time.
void SampleReader::confirm_time(bool jumps) {
  current_.time_text = held_time_ = current_.time_text;
  const TableRow* next = *(ahead_ = table_.next());
  if (next != nullptr && !next->starts_run && !std::isnan(next->time)) {
    require_rising(*next);
  } else if (jumps) {
    current_.time = std::nan("");
    current_.time_text = {};
    std::ranges::fill(current_.values, std::nan(""));
    ++withheld_times_;
  }
}

void SampleReader::report() const {
  const auto about_source = [&](const std::string& text) { return table_.source() + ": " + text; };
  std::vector<std::string> missing;
  for (std::size_t column = 0; column < table_.names().size(); ++column) {
    const ColumnTally& tally = table_.tallies()[column];
    const std::string& name = table_.names()[column];
    if (options_.word_columns.contains(name)) continue;
    if (rows_ > 1 && tally.empty + tally.text == rows_) {
      options_.on_warning(
          about_source(fmt::format("the column '{}' holds no number at all.", name)));
    } else if (tally.empty + tally.text > 0) {
      missing.push_back(fmt::format("{} ({})", name, tally.empty + tally.text));
    }
  }
  const NoteHandler& note = options_.table.on_note;
  if (rows_ == 0) options_.on_warning(about_source("the table has no rows."));
  if (!missing.empty()) {
    note(about_source(
        fmt::format("empty cells and text count as missing, in {}.", listed(missing))));
  }
  if (withheld_times_ > 0) {
    options_.on_warning(
        about_source(fmt::format("withheld {} row(s) that may be shifted: the last cell is empty, "
                                 "the time jumps, and no later time confirms it.",
                                 withheld_times_)));
  }
}

}  // namespace plantveil::io
