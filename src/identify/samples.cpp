#include "identify/samples.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <map>
#include <optional>
#include <set>

#include "align/log_samples.hpp"
#include "align/missing_codes.hpp"
#include "identify/columns.hpp"
#include "model/monitoring_check.hpp"
#include "model/recording.hpp"
#include "plantveil/error.hpp"
#include "text/names.hpp"

namespace plantveil::identify {
namespace {

using NameList = std::vector<std::string>;

std::optional<Index> whole_number(const std::string& text) {
  Index number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc{} || end != text.data() + text.size()) return {};
  return number;
}

// Empty unless the item is a number or a range, and the table has numeric columns all through it.
NameList numbered_columns(const std::string& item, const Log& log) {
  const NameList ends = split(item, '-');
  const auto first = whole_number(ends.front());
  const auto last = whole_number(ends.back());
  if (ends.size() > 2 || !first || !last || !find_name(log.names, ends.front()).empty()) return {};
  NameList names;
  for (std::size_t at = 0; at < std::min(log.numbers.size(), log.names.size()); ++at) {
    if (log.numbers[at] >= *first && log.numbers[at] <= *last) names.push_back(log.names[at]);
  }
  return std::ssize(names) == *last - *first + 1 ? names : NameList{};
}

std::span<const double> cells_in(const Log& log, Index column) {
  return {log.values.col(column).data(), static_cast<std::size_t>(log.values.rows())};
}

// Whole numbers that go up by one from reading to reading; or, under a counter's name, just up.
bool counts_rows(std::span<const double> column, const std::string& name) {
  static const NameList usual =
      split("#,no,no.,nr,nr.,n,id,index,row,record,sample,scan,seq,unnamed: 0", ',');
  const bool is_named = std::ranges::count(usual, folded(name)) > 0;
  double last = NAN;
  double steps = 0;
  double counted = 0;
  for (const double value : column) {
    if (std::isnan(value)) continue;
    if (value != std::round(value)) return false;
    steps += std::isnan(last) ? 0 : 1;
    if (value - last == 1 || (is_named && value > last)) counted += 1;
    last = value;
  }
  return steps >= 10 && counted >= 0.95 * steps;
}

// The columns that may go into the model. It sets `options` by name, and ignores row counters.
NameList candidate_columns(const Log& log, FitOptions& options, NameList& notes) {
  const auto resolve = [&](NameList& lists, std::string_view option) {
    lists = select_columns(with_column_names(lists, log), log.names, option);
  };
  resolve(options.private_names, "`private_names`");
  resolve(options.inputs, "`inputs`");
  resolve(options.ignored, "`ignored`");
  resolve(options.outputs, "`outputs`");
  const std::vector<Condition> off = parse_conditions(options.off, log.names);
  NameList names;
  for (Index column = 0; column < log.values.cols(); ++column) {
    const std::string& name = log.names[column];
    const auto is_in = [&](const NameList& list) { return std::ranges::count(list, name) > 0; };
    const bool is_named = is_in(options.private_names) || is_in(options.inputs) ||
                          is_in(options.outputs) ||
                          std::ranges::count(off, name, &Condition::column) > 0;
    if (!is_named && (!options.outputs.empty() || is_in(options.ignored))) continue;
    if (!is_named && counts_rows(cells_in(log, column), name)) {
      options.ignored.push_back(name);
      notes.push_back(fmt::format("'{}' counts the rows, and was left out.", name));
    } else {
      names.push_back(name);
    }
  }
  return names;
}

std::vector<double> pooled_cells(std::span<const Log> logs, const std::string& name) {
  std::vector<double> cells;
  for (const Log& log : logs) {
    if (const auto column = find_column(log, name)) {
      std::ranges::copy(cells_in(log, *column), std::back_inserter(cells));
    }
  }
  return cells;
}

// A logger that writes a code in one column will write it in the others, so they get it too,
// unless it could be one of their values.
void remove_codes(SampledLogs& sampled, const NameList& names, NameList& notes) {
  const auto given = sampled.logs.front().missing_codes;
  std::map<std::string, std::vector<double>> own;
  std::set<double> found;
  for (const std::string& name : names) {
    if (given && given->empty()) break;
    own[name] = find_missing_codes(pooled_cells(sampled.logs, name));
    found.insert(own[name].begin(), own[name].end());
  }
  NameList counts;
  for (const std::string& name : names) {
    std::set<double> all{own[name].begin(), own[name].end()};
    for (const double code : found) {
      if (is_far_from(code, pooled_cells(sampled.logs, name))) all.insert(code);
    }
    if (given) all.insert(given->begin(), given->end());
    if (all.empty()) continue;
    const std::vector<double> codes{all.begin(), all.end()};
    Index removed = 0;
    for (Log& log : sampled.logs) {
      if (const auto at = find_column(log, name)) removed += remove_missing_codes(log, *at, codes);
    }
    if (!own[name].empty()) counts.push_back(fmt::format("{} ({})", name, removed));
    sampled.recording.signals[name].missing_codes = codes;
  }
  if (found.empty()) return;
  notes.push_back(
      fmt::format("{} was taken as a code for a missing value, in {}. If it is a real value, give "
                  "`missing_codes=none`.",
                  fmt::join(found, " or "), listed(counts)));
}

// One log's readings of the candidate columns, and the choices that they lead to.
struct Surveyed {
  Grid grid;
  std::vector<SignalRecording> signals;
  std::size_t readings = 0;
};

std::vector<Series> series_named(const Log& log, const NameList& names) {
  std::vector<Series> series;
  for (const std::string& name : names) {
    const auto column = find_column(log, name);
    series.push_back(column ? std::move(series_of(log, std::array{*column})[0]) : Series{});
  }
  return series;
}

// Empty if the log's rows are samples as they stand.
std::optional<Surveyed> survey_log(const Log& log, const NameList& names,
                                   const FitOptions& options) {
  if (log.times.size() == 0 || log.form == LogForm::samples) return {};
  const bool is_long = log.form == LogForm::readings;
  const bool is_asked = !options.resample.empty();
  const auto is_loose = [&] {
    return is_jittered({log.times.data(), log.times.data() + log.times.size()});
  };
  if (!is_long && !is_asked && !log.values.hasNaN() && !is_loose()) return {};

  const std::vector<Series> series = series_named(log, names);
  const auto own_period = grid_period(series);
  const auto period = options.dt ? options.dt : own_period;
  if (!period) return {};
  Surveyed survey{.grid = {*period, grid_phase(series, *period, 0)}, .signals = {}};
  const bool by_reading = is_long || is_staggered(series, own_period.value_or(*period));
  survey.signals = choose_resampling(series, survey.grid, by_reading);
  for (const Series& signal : series) survey.readings += signal.times.size();
  const bool holds =
      std::ranges::count(survey.signals, Resampling::hold, &SignalRecording::resampling) > 0;
  if (by_reading || is_asked || holds || is_loose()) return survey;
  return {};
}

void apply_choices(Surveyed& survey, const NameList& names, const FitOptions& options) {
  for (const std::string& choice : options.resample) {
    const std::size_t mark = choice.rfind('=');
    const bool is_for_all = mark == std::string::npos;
    const Resampling method =
        resampling_named(choice.substr(is_for_all ? 0 : mark + 1), "`resample`");
    const NameList chosen =
        is_for_all ? names
                   : select_columns(std::array{choice.substr(0, mark)}, names, "`resample`");
    for (const std::string& name : chosen) {
      survey.signals[std::ranges::find(names, name) - names.begin()].resampling = method;
    }
  }
  for (SignalRecording& signal : survey.signals) {
    signal.max_age =
        signal.resampling == Resampling::hold ? options.max_age.value_or(signal.max_age) : 0;
  }
}

std::string alignment_note(const Surveyed& survey, const NameList& names) {
  NameList held;
  NameList averaged;
  for (std::size_t at = 0; at < names.size(); ++at) {
    const SignalRecording& signal = survey.signals[at];
    if (signal.resampling == Resampling::mean) averaged.push_back(names[at]);
    if (signal.resampling != Resampling::hold) continue;
    held.push_back(fmt::format("{} (for at most {:g})", names[at], signal.max_age));
  }
  std::string note =
      fmt::format("The readings were put on a grid with a period of {:g}.", survey.grid.period);
  if (!held.empty()) note += fmt::format(" Held until the next reading: {}.", listed(held));
  if (!averaged.empty()) note += fmt::format(" Averaged over each step: {}.", listed(averaged));
  return note + " `dt`, `resample` and `max_age` change this.";
}

Log on_grid(const Log& log, const Surveyed& survey, const NameList& names) {
  std::vector<SignalRecording> signals(log.names.size());
  for (std::size_t at = 0; at < names.size(); ++at) {
    if (const auto column = find_column(log, names[at])) signals[*column] = survey.signals[at];
  }
  const double period = survey.grid.period;
  const double phase = grid_phase(series_named(log, names), period, survey.grid.phase);
  return aligned_log(log, {period, phase}, signals);
}

// The longest log that needs it decides for all, since a model has one way to take its data.
void align_logs(SampledLogs& sampled, const NameList& names, NameList& notes) {
  std::optional<Surveyed> survey;
  for (const Log& log : sampled.logs) {
    auto own = survey_log(log, names, sampled.options);
    if (own && (!survey || own->readings > survey->readings)) survey = std::move(own);
  }
  if (!survey && !sampled.options.resample.empty()) {
    throw InputError("`resample` needs logs with times. Name their column with `time`.");
  }
  if (!survey) return;
  apply_choices(*survey, names, sampled.options);
  for (Log& log : sampled.logs) {
    if (log.times.size() > 0) log = on_grid(log, *survey, names);
  }
  for (std::size_t at = 0; at < names.size(); ++at) {
    SignalRecording& signal = sampled.recording.signals[names[at]];
    signal.resampling = survey->signals[at].resampling;
    signal.max_age = survey->signals[at].max_age;
  }
  sampled.recording.phase = survey->grid.phase;
  sampled.options.dt = survey->grid.period;
  notes.push_back(alignment_note(*survey, names));
}

void check_units(std::span<const Log> logs, const NameList& names) {
  for (const std::string& name : names) {
    std::set<std::string> units;
    for (const Log& log : logs) {
      if (const auto unit = log.units.find(name); unit != log.units.end())
        units.insert(unit->second);
    }
    if (units.size() < 2) continue;
    throw InputError(fmt::format("The logs give '{}' in {}. Convert them to one unit.", name,
                                 fmt::join(units, " and in ")));
  }
}

}  // namespace

SampledLogs sample_logs(std::vector<Log> logs, const FitOptions& options,
                        std::vector<std::string>& notes) {
  if (options.max_age && !(std::isfinite(*options.max_age) && *options.max_age > 0)) {
    throw InputError(
        fmt::format("`max_age` is {}, but must be a positive time.", *options.max_age));
  }
  SampledLogs sampled{{}, options};
  sampled.recording.time_zone = logs.front().time_zone;
  const NameList names = candidate_columns(logs.front(), sampled.options, notes);
  check_units(logs, names);
  sampled.logs = split_runs(std::move(logs));
  remove_codes(sampled, names, notes);
  align_logs(sampled, names, notes);
  return sampled;
}

void store_recording(Plant& plant, const SampledLogs& sampled) {
  NameList names = signal_names(plant);
  std::ranges::copy(monitored_names(plant), std::back_inserter(names));
  const auto is_other = [&](const auto& entry) {
    return std::ranges::count(names, entry.first) == 0;
  };
  plant.recording = sampled.recording;
  std::erase_if(plant.recording.signals, is_other);
  for (const Log& log : sampled.logs) plant.units.insert(log.units.begin(), log.units.end());
  std::erase_if(plant.units, is_other);
  settle_recording(plant);
}

std::vector<std::string> with_column_names(std::span<const std::string> lists, const Log& log) {
  NameList result;
  for (const std::string& list : lists) {
    const bool is_one_name = !find_name(log.names, list).empty();
    for (const std::string& item : is_one_name ? NameList{list} : split(list, ',')) {
      const NameList names = numbered_columns(item, log);
      if (names.empty()) result.push_back(item);
      result.insert(result.end(), names.begin(), names.end());
    }
  }
  return result;
}

}  // namespace plantveil::identify
