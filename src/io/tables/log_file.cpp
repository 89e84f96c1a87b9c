#include "io/tables/log_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <set>
#include <utility>

#include "io/files/input_file.hpp"
#include "io/files/limits.hpp"
#include "io/tables/long_readings.hpp"
#include "io/tables/mixed_sensors.hpp"
#include "io/tables/wide_rows.hpp"
#include "plantveil/files.hpp"
#include "text/names.hpp"

namespace plantveil {
namespace io {
namespace {

void check_log_size(std::size_t cells) {
  if (cells <= max_log_cells) return;
  throw InputError(
      fmt::format("a log may have at most {} cells. Use a part of it.", max_log_cells));
}

struct Candidate {
  std::string name;
  ColumnTally tally;
  std::size_t numbers = 0;
  std::string unit{};
  bool is_blank = false;  // It has neither a name nor a cell.
};

// The signals that hold numbers, which it names in the log. Labels or codes may hold a few by
// chance.
std::vector<std::size_t> keep_numeric(std::span<const Candidate> signals, Log& log,
                                      const NoteHandler& on_note) {
  std::vector<std::size_t> kept;
  std::vector<std::string> dropped;
  std::vector<std::string> with_text;
  std::set<std::string_view> seen;
  for (std::size_t at = 0; at < signals.size(); ++at) {
    const auto& [name, tally, numbers, unit, is_blank] = signals[at];
    if (numbers == 0 || (tally.garbled > 0 && tally.text + tally.garbled > 4 * numbers)) {
      if (!is_blank) dropped.push_back(name);
      continue;
    }
    if (!seen.insert(name).second) {
      throw InputError(fmt::format("two columns are named '{}'. Rename one.", name));
    }
    if (tally.text > 0) with_text.push_back(fmt::format("{} ({})", name, tally.text));
    if (!unit.empty()) log.units[name] = unit;
    log.names.push_back(name);
    kept.push_back(at);
  }
  if (!dropped.empty()) {
    on_note(
        fmt::format("left out the columns that do not hold plain numbers: {}.", listed(dropped)));
  }
  if (!with_text.empty())
    on_note(fmt::format("cells with text count as missing, in {}.", listed(with_text)));
  if (kept.empty()) throw InputError("no column holds numbers. Check `separator` and `decimal`.");
  return kept;
}

void refuse_garbled(std::span<const Candidate> signals, std::span<const Index> places) {
  for (std::size_t at = 0; at < signals.size(); ++at) {
    const ColumnTally& tally = signals[at].tally;
    if (places[at] >= 0 && tally.garbled > 0) throw InputError(tally.first_garbled);
  }
}

// Collects a column's words, until it shows a number or too many of them.
class WordCollector {
 public:
  void add(const Cell& cell, bool is_number, const std::string& code_page) {
    constexpr std::size_t most_words = 500;
    is_words_ = is_words_ && !is_number && spellings_.size() <= most_words;
    if (!is_words_) return;
    auto word = static_cast<int>(std::ranges::find(spellings_, cell.text) - spellings_.begin());
    if (cell.text.empty()) word = -1;
    if (word == std::ssize(spellings_)) {
      spellings_.emplace_back(cell.text);
      column_.words.push_back(name_in(cell, code_page));
    }
    column_.rows.push_back(word);
  }

  void give_to(Log& log, const std::string& name, std::size_t position) {
    if (!is_words_ || spellings_.empty()) return;
    column_.name = name;
    column_.number = static_cast<Index>(position + 1);
    log.word_columns.push_back(std::move(column_));
  }

 private:
  bool is_words_ = true;
  std::vector<std::string> spellings_;
  WordColumn column_;
};

// Some exports give each signal a column of times of its own.
void note_other_times(const OpenTable& table, const WideRows& rows) {
  std::vector<std::string> names;
  for (std::size_t at = 0; table.time && at < rows.names().size(); ++at) {
    const auto differs = [&](const Cells& row) {
      const std::string_view text = row[*rows.column(at)].text;
      return text != row[table.time->column().position()].text && !is_number(text) && is_time(text);
    };
    if (std::ranges::any_of(table.rows.first_rows(), differs)) names.push_back(rows.names()[at]);
  }
  if (names.empty()) return;
  table.options.on_note(fmt::format(
      "other times stand in {}, but each row is taken as one moment. If the signals have times of "
      "their own, export one reading in each row: tag, time and value.",
      listed(names)));
}

void read_wide(OpenTable& table, Log& log) {
  WideRows rows{table};
  note_other_times(table, rows);
  const std::size_t width = rows.names().size();
  std::deque<double> cells;  // It grows without a second copy.
  std::deque<bool> is_bad;
  std::deque<double> times;
  std::vector<WordCollector> words(width);
  while (const TableRow* row = rows.next_row()) {
    check_log_size(cells.size() + width);
    if (row->starts_run) log.run_starts.push_back(std::ssize(times));
    cells.insert(cells.end(), row->values.begin(), row->values.end());
    times.push_back(row->time);
    for (std::size_t at = 0; at < width; ++at) {
      const bool is_number = !std::isnan(row->values[at]);
      if (!is_number) is_bad.push_back(!rows.cell(at).text.empty());
      words[at].add(rows.cell(at), is_number, table.rows.layout().code_page);
    }
  }
  table.finish();

  std::vector<Candidate> signals;
  for (std::size_t at = 0; at < width; ++at) {
    const ColumnTally& tally = rows.tallies()[at];
    const std::string& name = rows.names()[at];
    signals.push_back({name, tally, times.size() - tally.empty - tally.text - tally.garbled,
                       rows.unit(at),
                       tally.empty == times.size() && name == numbered_name(*rows.column(at) + 1)});
    words[at].give_to(log, name, *rows.column(at));
  }
  std::vector<Index> places(width, -1);
  for (const std::size_t at : keep_numeric(signals, log, table.options.on_note)) {
    places[at] = std::ssize(log.numbers);
    log.numbers.push_back(static_cast<Index>(*rows.column(at) + 1));
  }
  log.values.resize(std::ssize(times), std::ssize(log.names));
  if (table.time) log.times.resize(log.values.rows());
  auto cell = cells.begin();
  auto bad = is_bad.begin();
  for (Index row = 0; row < log.values.rows(); ++row) {
    if (table.time) log.times[row] = times[row] + table.time->correction();
    for (const Index column : places) {
      const double value = *cell++;
      const bool was_bad = std::isnan(value) && *bad++;
      if (column >= 0) log.values(row, column) = value;
      if (column >= 0 && was_bad) log.bad_cells.emplace_back(row, column);
    }
  }
  if (table.options.tag.empty() && table.options.run.empty()) refuse_mixed_sensors(log);
  refuse_garbled(signals, places);  // Last, since mixed sensors may have several units.
}

void read_long(OpenTable& table, Log& log) {
  LongReadings source{table};
  std::vector<TagReading> readings;
  while (const auto reading = source.next_reading()) {
    check_log_size(3 * readings.size());
    readings.push_back(*reading);
  }
  table.finish();
  sort_readings(readings, source.names());

  std::vector<Candidate> signals;
  for (std::size_t at = 0; at < source.names().size(); ++at) {
    signals.push_back({source.names()[at], source.tally(at), 0, source.unit(at)});
  }
  for (const TagReading& reading : readings)
    signals[reading.signal].numbers += std::isnan(reading.value) ? 0 : 1;
  std::vector<Index> places(signals.size(), -1);
  Index kept = 0;
  for (const std::size_t at : keep_numeric(signals, log, table.options.on_note))
    places[at] = kept++;
  refuse_garbled(signals, places);
  std::erase_if(readings, [&](const TagReading& reading) { return places[reading.signal] < 0; });

  std::vector<double> times;
  for (const TagReading& reading : readings) {
    if (times.empty() || times.back() != reading.time) times.push_back(reading.time);
  }
  check_log_size(times.size() * log.names.size());
  log.form = LogForm::readings;
  log.times =
      Eigen::Map<const Vector>(times.data(), std::ssize(times)).array() + table.time->correction();
  log.values.setConstant(log.times.size(), kept, NAN);
  Index row = 0;
  for (const TagReading& reading : readings) {
    if (times[row] != reading.time) ++row;
    log.values(row, places[reading.signal]) = reading.value;
    if (std::isnan(reading.value)) log.bad_cells.emplace_back(row, places[reading.signal]);
  }
  table.options.on_note(fmt::format("each row is one reading, and '{}' names its signal.",
                                    table.rows.layout().names[table.long_columns->tags.back()]));
}

}  // namespace

Log read_whole_log(const TableInput& input, const TableOptions& options) {
  return naming_file(input.path, [&] {
    OpenTable table{input, options, {}};
    Log log{.source = table.source,
            .names = {},
            .times = {},
            .values = {},
            .missing_codes = options.missing_codes,
            .time_zone = options.time_zone};
    table.long_columns ? read_long(table, log) : read_wide(table, log);
    return log;
  });
}

}  // namespace io

Log read_log(const std::filesystem::path& path, const TableOptions& options) {
  return io::read_whole_log({path}, options);
}

}  // namespace plantveil
