#include "io/sample_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "model/names.hpp"
#include "plantveil/error.hpp"

namespace plantveil::io {
namespace {

std::vector<std::string> after_time(const std::string& time_name, std::vector<std::string> names) {
  if (!time_name.empty()) names.insert(names.begin(), time_name);
  return names;
}

SampleOptions with_handlers(SampleOptions options) {
  const auto ignore = [](const std::string& /*text*/) {};
  if (!options.on_warning) options.on_warning = ignore;
  if (!options.table.on_note) options.table.on_note = ignore;
  return options;
}

}  // namespace

SampleReader::SampleReader(const std::filesystem::path& path, const Plant& plant,
                           SampleOptions options)
    : options_(with_handlers(std::move(options))),
      table_(path, options_.table,
             {channel_names(plant), plant.private_names, options_.before_wait, plant.units,
              options_.absolute_times}),
      clock_(plant.dt, options_.period) {
  current_.sample.outputs.resize(std::ssize(plant.outputs));
  current_.sample.inputs.resize(std::ssize(plant.inputs));
}

const TimedSample* SampleReader::next() {
  const TableRow* row = ahead_ ? *std::exchange(ahead_, std::nullopt) : table_.next();
  if (!row) {
    report();
    return nullptr;
  }
  current_.is_repeat = rows_++ > 0 && repeats_last(*row);
  if (current_.is_repeat) {
    ++repeats_;
    current_.time_text = row->time_text;
    current_.missed = 0;
    return &current_;
  }
  Sample& sample = current_.sample;
  std::copy_n(row->values.data(), sample.outputs.size(), sample.outputs.data());
  std::copy_n(row->values.data() + sample.outputs.size(), sample.inputs.size(),
              sample.inputs.data());
  follow_time(*row);
  return &current_;
}

bool SampleReader::repeats_last(const TableRow& row) const {
  if (row.time != current_.time || options_.period == 0.0) return false;
  const auto same = [](double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); };
  const auto& [outputs, inputs] = current_.sample;
  return std::equal(outputs.begin(), outputs.end(), row.values.begin(), same) &&
         std::equal(inputs.begin(), inputs.end(), row.values.begin() + outputs.size(), same);
}

void SampleReader::follow_time(const TableRow& row) {
  current_.time = row.time;
  current_.time_text = row.time_text;
  current_.missed = clock_.missed_before(row.time);
  if (clock_.contradicts_model() && !warned_of_period_) {
    warned_of_period_ = true;
    options_.on_warning(fmt::format(
        "{}: the rows are not one dt of the model apart, so their own spacing counts as one step. "
        "If only the units differ, that is right, and --period confirms it. If the rate differs, "
        "the model does not describe these rows.",
        table_.source()));
  }
  if (!options_.releases_time || !row.time_is_number || std::isnan(row.time)) return;
  require_rising(row);
  // A row that lost its time cell has a signal in that place, and an empty cell at its end.
  const bool on_time = current_.missed == 0 && clock_.period().value_or(0) > 0 && rows_ > 1;
  if (row.ends_early && !on_time) confirm_time();
}

void SampleReader::require_rising(const TableRow& row) {
  if (last_number_ && row.time < *last_number_) {
    throw InputError(fmt::format(
        "{}: the time goes back, so the column may hold a signal, which must not be released. Sort "
        "the rows by time, name the time column with --time, or give --time none.",
        table_.place()));
  }
  last_number_ = row.time;
}

// Holds the present row back until the next one shows that its time is a time.
void SampleReader::confirm_time() {
  current_.time_text = held_time_ = current_.time_text;
  const TableRow* next = *(ahead_ = table_.next());
  if (next != nullptr && !std::isnan(next->time)) {
    require_rising(*next);
  } else if (current_.missed > 0) {
    current_.time = std::nan("");
    current_.time_text = {};
    current_.sample.outputs.setConstant(std::nan(""));
    current_.sample.inputs.setConstant(std::nan(""));
    ++withheld_times_;
  }
}

void SampleReader::report() const {
  const auto about_source = [&](const std::string& text) { return table_.source() + ": " + text; };
  std::vector<std::string> missing;
  for (std::size_t column = 0; column < table_.names().size(); ++column) {
    const ColumnTally& tally = table_.tallies()[column];
    const std::string& name = table_.names()[column];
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
  if (repeats_ > 0) {
    note(about_source(
        fmt::format("{} row(s) repeat the one before, and got the same result.", repeats_)));
  }
  if (clock_.gaps() > 0) {
    // The number of steps would give away a time that was withheld.
    note(about_source(withheld_times_ > 0 ? fmt::format("{} gap(s) in time.", clock_.gaps())
                                          : fmt::format("{} gap(s) in time, of {} step(s) in all.",
                                                        clock_.gaps(), clock_.missed())));
  }
  if (withheld_times_ > 0) {
    options_.on_warning(
        about_source(fmt::format("withheld {} row(s) that may be shifted: the last cell is empty, "
                                 "the time jumps, and no later time confirms it.",
                                 withheld_times_)));
  }
  for (const std::string& warning : clock_.warnings()) {
    options_.on_warning(about_source(warning));
  }
}

MaskedWriter::MaskedWriter(const std::filesystem::path& path, const Mechanism& mechanism,
                           const std::string& time_name)
    : table_(path, after_time(time_name, channel_names(mechanism.plant))),
      timed_(!time_name.empty()) {
  for (const double grid : mechanism.grid) {
    formats_.emplace_back(grid);
  }
}

void MaskedWriter::write(std::string_view time_text, const Sample& masked) {
  if (timed_) table_.text(time_text);
  const GridFormat* format = formats_.data();
  for (const Vector* values : {&masked.outputs, &masked.inputs}) {
    for (const double value : *values) {
      table_.number(value, *format++);
    }
  }
  table_.end_sample();
}

VerdictWriter::VerdictWriter(const std::filesystem::path& path, const std::string& time_name)
    : table_(path, after_time(time_name, {"z", "alarm"})), timed_(!time_name.empty()) {}

void VerdictWriter::write(std::string_view time_text, const Verdict& verdict) {
  if (timed_) table_.text(time_text);
  table_.number(verdict.z);
  table_.number(verdict.alarm ? static_cast<double>(*verdict.alarm) : std::nan(""));
  table_.end_row();
}

}  // namespace plantveil::io
