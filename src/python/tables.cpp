// The command line's rules for names and times, for tables that are already in memory.
#include <algorithm>
#include <limits>
#include <tuple>

#include "io/cells/long_columns.hpp"
#include "io/cells/time_column.hpp"
#include "io/tables/log_file.hpp"
#include "io/tables/mixed_sensors.hpp"
#include "io/tables/sample_table.hpp"
#include "model/recording.hpp"
#include "python/bindings.hpp"
#include "text/names.hpp"
#include "text/numbers.hpp"
#include "text/times.hpp"

namespace plantveil::python {
namespace {

std::vector<std::size_t> column_positions(Names names, const Names& wanted) {
  for (std::string& name : names) name = io::without_text_mark(name);
  std::vector<std::size_t> positions;
  for (const std::string& name : wanted) {
    const std::vector<std::size_t> found = find_name(names, name);
    if (found.empty()) {
      throw InputError(fmt::format("the data have no column '{}'.{} They need {}.", name,
                                   suggestion(name, names), listed(wanted)));
    }
    if (found.size() > 1) {
      throw InputError(fmt::format("{} columns of the data fit the name '{}'. Keep one of them.",
                                   found.size(), name));
    }
    if (std::ranges::find(positions, found[0]) != positions.end()) {
      throw InputError(fmt::format("the column '{}' fits two of {}. Spell them as the model does.",
                                   names[found[0]], listed(wanted)));
    }
    positions.push_back(found[0]);
  }
  return positions;
}

Vector seconds_of_numbers(const Vector& numbers) {
  return numbers.unaryExpr(&epoch_seconds);
}

Vector seconds_of_dates(const Names& texts) {
  DateReader reader{std::nullopt};
  for (const std::string& text : texts) {
    reader.preview(text);
  }
  Vector seconds(texts.size());
  for (Index row = 0; row < seconds.size(); ++row) {
    seconds(row) = reader.read(texts[row]).value_or(std::numeric_limits<double>::quiet_NaN());
  }
  return seconds.array() + reader.correction();
}

TableOptions table_options(const nb::kwargs& keywords) {
  const Keywords given{keywords};
  TableOptions options{.on_note = log_note};
  given.read(options_of(options));
  given.read("columns", options.columns, "a list of names");
  return options;
}

// A frame that was written as a table. It lives as long as the keywords.
std::optional<std::string_view> table_text(const nb::kwargs& keywords) {
  if (!keywords.contains("text")) return {};
  const auto text = nb::cast<nb::bytes>(keywords["text"]);
  return std::string_view{text.c_str(), text.size()};
}

Log log_of_table(const std::filesystem::path& path, const nb::kwargs& keywords) {
  const TableOptions options = table_options(keywords);
  const io::TableInput input{path, table_text(keywords)};
  const nb::gil_scoped_release release;
  return io::read_whole_log(input, options);
}

using Words = std::tuple<std::string, Names, std::vector<int>, Index>;

Log frame_log(std::string source, Names names, Vector times, Matrix values,
              std::vector<Index> numbers, const std::vector<Words>& word_columns) {
  Log log{std::move(source), std::move(names), std::move(times), std::move(values)};
  log.numbers = std::move(numbers);
  for (const auto& [name, words, rows, number] : word_columns) {
    log.word_columns.push_back({name, words, rows, number});
  }
  io::refuse_mixed_sensors(log);
  return log;
}

std::string kind_of_time(std::string_view text) {
  DateReader reader{DateOrder::day_first};
  if (!is_time(text) || is_time_of_day(text)) return "number";
  return reader.read(text) && reader.has_zone() ? "zoned" : "date";
}

// The time's name, kind and seconds, the signals' values, whether they were aligned, and the rows
// at which runs start.
std::tuple<std::string, std::string, Vector, Matrix, bool, std::vector<Index>> samples_of_table(
    const Plant& plant, const Names& watched, std::optional<double> period,
    const nb::kwargs& keywords) {
  const io::SampleOptions options{.table = table_options(keywords),
                                  .period = period,
                                  .on_warning = log_note,
                                  .optional_columns = watched,
                                  .text = table_text(keywords)};
  const nb::gil_scoped_release release;
  io::SampleReader reader{"the frame", plant, options};
  std::vector<double> times;
  std::vector<double> cells;
  std::vector<Index> run_starts;
  std::string kind;
  while (const io::TimedSample* row = reader.next()) {
    if (kind.empty() && !row->time_text.empty()) kind = kind_of_time(row->time_text);
    if (row->starts_run) run_starts.push_back(std::ssize(times));
    times.push_back(row->time);
    cells.insert(cells.end(), row->values.begin(), row->values.end());
  }
  const Index signals = std::ssize(channel_names(plant)) + std::ssize(watched);
  return {reader.time_name(),
          kind,
          Eigen::Map<Vector>(times.data(), std::ssize(times)),
          Eigen::Map<Matrix>(cells.data(), signals, std::ssize(times)).transpose(),
          reader.is_aligned(),
          run_starts};
}

bool has_units(const Names& cells) {
  const auto unit_of = [](const std::string& cell) {
    return split_unit(cell).value_or(Quantity{}).unit;
  };
  if (cells.empty() || unit_of(cells.back()).empty()) return false;
  return 2 * std::ranges::count(cells, unit_of(cells.back()), unit_of) > std::ssize(cells);
}

}  // namespace

void bind_tables(nb::module_& module) {
  nb::class_<Log>(module, "Log")
      .def_ro("names", &Log::names)
      .def_ro("times", &Log::times)
      .def_ro("values", &Log::values);

  module.def("read_log", &log_of_table);
  module.def("frame_log", &frame_log);
  module.def("read_samples", &samples_of_table);
  module.def("needs_alignment", [](const Plant& plant) {
    return is_resampled(plant.recording) || !plant.recording.time_zone.empty();
  });
  module.def("may_be_long", &io::may_be_long);
  module.def("has_units", &has_units);
  module.def("column_positions", &column_positions);
  module.def("matches",
             [](const Names& names, std::string_view wanted) { return find_name(names, wanted); });
  module.def("is_time_name", &io::is_time_name);
  module.def("seconds_of_numbers", &seconds_of_numbers);
  module.def("seconds_of_dates", &seconds_of_dates, WithoutGil{});
}

}  // namespace plantveil::python
