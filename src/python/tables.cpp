// The command line's rules for names and times, for tables that are already in memory.
#include <limits>

#include "io/tables/time_column.hpp"
#include "python/bindings.hpp"
#include "text/names.hpp"
#include "text/times.hpp"

namespace plantveil::python {
namespace {

std::vector<std::size_t> column_positions(const Names& names, const Names& wanted) {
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

Log log_of_file(const std::filesystem::path& path, const nb::kwargs& keywords) {
  const Keywords given{keywords};
  TableOptions options{.on_note = log_note};
  given.read(options_of(options));
  given.read("columns", options.columns, "a list of names");
  const nb::gil_scoped_release release;
  return read_log(path, options);
}

}  // namespace

void bind_tables(nb::module_& module) {
  nb::class_<Log>(module, "Log")
      .def(nb::init<std::string, Names, Vector, Matrix>())
      .def_ro("names", &Log::names)
      .def_ro("times", &Log::times)
      .def_ro("values", &Log::values);

  module.def("read_log", &log_of_file);
  module.def("column_positions", &column_positions);
  module.def("matches",
             [](const Names& names, std::string_view wanted) { return find_name(names, wanted); });
  module.def("is_time_name", &io::is_time_name);
  module.def("seconds_of_numbers", &seconds_of_numbers);
  module.def("seconds_of_dates", &seconds_of_dates, WithoutGil{});
}

}  // namespace plantveil::python
