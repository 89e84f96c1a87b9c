#include "align/log_samples.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <set>
#include <utility>

#include "model/recording.hpp"
#include "plantveil/error.hpp"
#include "text/names.hpp"

namespace plantveil {
namespace {

Log part_of(const Log& log, Index first, Index end) {
  Log part{.source = log.source,
           .names = log.names,
           .times = log.times.size() > 0 ? Vector(log.times.segment(first, end - first)) : Vector(),
           .values = log.values.middleRows(first, end - first),
           .form = log.form,
           .numbers = log.numbers,
           .units = log.units,
           .missing_codes = log.missing_codes,
           .time_zone = log.time_zone};
  for (const WordColumn& column : log.word_columns) {
    part.word_columns.push_back({column.name,
                                 column.words,
                                 {column.rows.begin() + first, column.rows.begin() + end},
                                 column.number});
  }
  for (const auto& [row, column] : log.bad_cells) {
    if (row >= first && row < end) part.bad_cells.emplace_back(row - first, column);
  }
  return part;
}

void check_parts(const Log& log) {
  const Index rows = log.values.rows();
  const auto has_each_row = [&](const WordColumn& column) {
    return std::ssize(column.rows) == rows;
  };
  const bool starts_fit =
      std::ranges::is_sorted(log.run_starts) &&
      (log.run_starts.empty() || (log.run_starts.front() > 0 && log.run_starts.back() < rows));
  if (std::ssize(log.names) != log.values.cols() ||
      (log.times.size() != 0 && log.times.size() != rows) || !starts_fit ||
      !std::ranges::all_of(log.word_columns, has_each_row)) {
    throw InputError(fmt::format("The names, times, words or runs of {} do not fit its values.",
                                 log.source.empty() ? "the log" : log.source));
  }
}

// The rows that have a time; turned round if most times fall.
std::vector<Index> rows_in_time(const Log& log) {
  std::vector<Index> rows;
  Index rises = 0;
  for (Index row = 0; row < log.times.size(); ++row) {
    if (!std::isfinite(log.times[row])) continue;
    if (!rows.empty() && log.times[row] != log.times[rows.back()]) {
      rises += log.times[row] > log.times[rows.back()] ? 1 : -1;
    }
    rows.push_back(row);
  }
  if (rises < 0) std::ranges::reverse(rows);
  return rows;
}

class ReadCells {
 public:
  explicit ReadCells(const Log& log)
      : log_(log), bad_(log.bad_cells.begin(), log.bad_cells.end()) {}

  [[nodiscard]] bool has(Index row, Index column) const {
    return !std::isnan(log_.values(row, column)) || bad_.contains({row, column});
  }

 private:
  const Log& log_;
  std::set<std::pair<Index, Index>> bad_;
};

Log with_samples(const Log& log, std::span<const double> times, std::span<const double> cells) {
  const Index columns = log.values.cols();
  const Index width = columns + std::ssize(log.word_columns);
  Log result = part_of(log, 0, 0);
  result.form = LogForm::samples;
  result.times = Eigen::Map<const Vector>(times.data(), std::ssize(times));
  result.values.resize(result.times.size(), columns);
  for (Index row = 0; row < result.times.size(); ++row) {
    for (Index column = 0; column < width; ++column) {
      const double value = cells[row * width + column];
      if (column < columns) {
        result.values(row, column) = value;
      } else {
        result.word_columns[column - columns].rows.push_back(
            std::isnan(value) ? -1 : static_cast<int>(value));
      }
    }
  }
  return result;
}

Log as_samples(Log log, const Plant& plant) {
  std::vector<Index> modelled;
  std::vector<SignalRecording> recordings;
  for (const std::string& name : signal_names(plant)) {
    const std::vector<std::size_t> found = find_name(log.names, name);
    if (found.size() != 1 || std::ranges::count(modelled, static_cast<Index>(found[0])) > 0)
      continue;
    modelled.push_back(static_cast<Index>(found[0]));
    recordings.push_back(recording_of_signal(plant.recording, name));
    remove_missing_codes(log, modelled.back(), recordings.back().missing_codes);
  }
  if (log.times.size() == 0 || log.form == LogForm::samples) return log;
  const bool must_align = is_resampled(plant.recording) || log.form == LogForm::readings;
  if (!must_align && !log.values.hasNaN()) return log;
  const std::vector<Series> series = series_of(log, modelled);
  const auto grid = grid_for(series, plant.recording, plant.dt);
  if (!grid || !(must_align || is_staggered(series, grid->period))) return log;

  // The other columns, such as labels, are never averaged.
  std::vector<Index> all(log.names.size());
  std::iota(all.begin(), all.end(), 0);
  std::vector<SignalRecording> signals = choose_resampling(series_of(log, all), *grid, true);
  for (SignalRecording& signal : signals) signal.resampling = Resampling::hold;
  for (std::size_t at = 0; at < modelled.size(); ++at) signals[modelled[at]] = recordings[at];
  return aligned_log(log, *grid, signals);
}

}  // namespace

std::vector<Log> split_runs(std::vector<Log> logs) {
  std::vector<Log> runs;
  for (Log& log : logs) {
    check_parts(log);
    if (log.run_starts.empty()) {
      runs.push_back(std::move(log));
      continue;
    }
    for (std::size_t run = 0; run <= log.run_starts.size(); ++run) {
      const Index end = run < log.run_starts.size() ? log.run_starts[run] : log.values.rows();
      runs.push_back(part_of(log, run > 0 ? log.run_starts[run - 1] : 0, end));
      runs.back().source = fmt::format("{}, run {}", log.source, run + 1);
    }
  }
  return runs;
}

Index remove_missing_codes(Log& log, Index column, std::span<const double> codes) {
  Index removed = 0;
  for (Index row = 0; row < log.values.rows() && !codes.empty(); ++row) {
    if (!is_missing_code(log.values(row, column), codes)) continue;
    log.values(row, column) = std::numeric_limits<double>::quiet_NaN();
    log.bad_cells.emplace_back(row, column);
    ++removed;
  }
  return removed;
}

std::vector<Series> series_of(const Log& log, std::span<const Index> columns) {
  const std::vector<Index> rows = rows_in_time(log);
  const ReadCells read{log};
  std::vector<Series> signals;
  for (const Index column : columns) {
    Series& signal = signals.emplace_back();
    for (const Index row : rows) {
      if (!read.has(row, column)) continue;
      signal.times.push_back(log.times[row]);
      signal.values.push_back(log.values(row, column));
    }
  }
  return signals;
}

bool is_staggered(std::span<const Series> signals, double period) {
  std::vector<double> times;
  double present = 0;
  for (const Series& signal : signals) {
    times.insert(times.end(), signal.times.begin(), signal.times.end());
    if (!signal.times.empty()) present += 1;
  }
  const auto readings = static_cast<double>(times.size());
  std::ranges::sort(times);
  times.erase(std::unique(times.begin(), times.end()), times.end());
  double crowded = 0;
  for (std::size_t at = 1; at < times.size(); ++at) {
    if (times[at] - times[at - 1] < 0.6 * period) crowded += 1;
  }
  const auto rows = static_cast<double>(times.size());
  return readings < 0.75 * rows * present && crowded > 0.25 * rows;
}

Log aligned_log(const Log& log, const Grid& grid, const std::vector<SignalRecording>& signals) {
  const Index columns = log.values.cols();
  std::vector<double> times;
  std::vector<double> cells;
  std::vector<double> words(log.word_columns.size(), std::numeric_limits<double>::quiet_NaN());
  const auto keep = [&](const AlignedSample* sample) {
    constexpr std::size_t most_cells = 250'000'000;
    if (sample == nullptr) return false;
    if (cells.size() > most_cells) {
      throw InputError(fmt::format("On a grid of {:g}, {} has over {} cells. Give a longer `dt`.",
                                   grid.period, log.source, most_cells));
    }
    times.push_back(sample->time);
    cells.insert(cells.end(), sample->values.begin(), sample->values.end());
    cells.insert(cells.end(), words.begin(), words.end());
    return true;
  };
  const ReadCells read{log};
  Aligner aligner{grid, signals};
  double latest = -HUGE_VAL;
  for (const Index row : rows_in_time(log)) {
    const double time = log.times[row];
    if (time < latest - grid.period) {  // A new run starts.
      keep(aligner.close());
      aligner = Aligner{grid, signals};
      latest = time;
    }
    latest = std::max(latest, time);
    while (keep(aligner.close_before(time))) {
    }
    for (Index column = 0; column < columns; ++column) {
      if (read.has(row, column)) aligner.add(time, column, log.values(row, column));
    }
    for (std::size_t at = 0; at < words.size(); ++at) {
      if (const int word = log.word_columns[at].rows[row]; word >= 0) words[at] = word;
    }
  }
  keep(aligner.close());
  return with_samples(log, times, cells);
}

std::vector<Log> logs_as_samples(std::span<const Log> logs, const Plant& plant) {
  std::vector<Log> runs = split_runs({logs.begin(), logs.end()});
  for (Log& run : runs) run = as_samples(std::move(run), plant);
  return runs;
}

std::optional<Grid> grid_for(std::span<const Series> signals, const Recording& recording,
                             std::optional<double> dt) {
  std::optional<double> period = dt;
  if (!is_resampled(recording)) {
    const auto own = grid_period(signals);
    if (own && !(dt && std::abs(*own / *dt - 1) <= 0.25)) period = own;
  }
  if (!period) return {};
  return Grid{*period, grid_phase(signals, *period, recording.phase)};
}

}  // namespace plantveil
