#include <fmt/core.h>

#include <algorithm>
#include <deque>
#include <set>

#include "io/files/limits.hpp"
#include "io/tables/table_reader.hpp"
#include "plantveil/error.hpp"
#include "plantveil/files.hpp"
#include "text/names.hpp"

namespace plantveil {
namespace {

// The columns that hold numbers. One of labels or codes may hold a few by chance.
std::vector<std::size_t> numeric_columns(const io::TableReader& table, std::size_t rows,
                                         const NoteHandler& on_note) {
  std::vector<std::size_t> kept;
  std::vector<std::string> dropped;
  std::vector<std::string> with_text;
  std::set<std::string_view> seen;
  for (std::size_t column = 0; column < table.names().size(); ++column) {
    const std::string& name = table.names()[column];
    const io::ColumnTally& tally = table.tallies()[column];
    const std::size_t numbers = rows - tally.empty - tally.text - tally.garbled;
    if (numbers == 0 || (tally.garbled > 0 && tally.text + tally.garbled > 4 * numbers)) {
      if (tally.empty < rows || name != numbered_name(column + 1)) dropped.push_back(name);
      continue;
    }
    if (tally.garbled > 0) throw InputError(table.source() + ": " + tally.first_garbled);
    if (!seen.insert(name).second) {
      throw InputError(
          fmt::format("{}: two columns are named '{}'. Rename one.", table.source(), name));
    }
    if (tally.text > 0) with_text.push_back(fmt::format("{} ({})", name, tally.text));
    kept.push_back(column);
  }
  if (on_note && !dropped.empty()) {
    on_note(fmt::format("{}: left out the columns that do not hold plain numbers: {}.",
                        table.source(), listed(dropped)));
  }
  if (on_note && !with_text.empty()) {
    on_note(fmt::format("{}: cells with text count as missing, in {}.", table.source(),
                        listed(with_text)));
  }
  return kept;
}

// Spreadsheets count days since 1900; these are the years 1982 to 2064. They may also be seconds.
bool looks_like_day_numbers(const Vector& times) {
  return times.size() > 1 && times[0] > 30'000 && times[0] < 60'000 && times[1] - times[0] < 1;
}

}  // namespace

Log read_log(const std::filesystem::path& path, const TableOptions& options) {
  io::TableReader table{path, options, {}};
  const std::size_t width = table.names().size();
  std::deque<double> cells;  // It grows without a second copy.
  std::deque<double> times;
  while (const io::TableRow* row = table.next()) {
    if (cells.size() + width > io::max_log_cells) {
      throw InputError(fmt::format("{}: a log may have at most {} cells. Use a part of it.",
                                   table.place(), io::max_log_cells));
    }
    cells.insert(cells.end(), row->values.begin(), row->values.end());
    times.push_back(row->time);
  }
  const std::vector<std::size_t> kept = numeric_columns(table, times.size(), options.on_note);
  if (kept.empty()) {
    throw InputError(fmt::format("{}: no column holds numbers. Check `separator` and `decimal`.",
                                 table.source()));
  }
  Log log{.source = table.source(),
          .names = {},
          .times = {},
          .values = Matrix(times.size(), kept.size())};
  for (const std::size_t column : kept) {
    log.names.push_back(table.names()[column]);
  }
  if (!table.time_name().empty()) log.times.resize(log.values.rows());
  for (Index row = 0; row < log.values.rows(); ++row) {
    if (log.times.size() > 0) log.times[row] = times[row] + table.time_correction();
    for (Index column = 0; column < log.values.cols(); ++column) {
      log.values(row, column) = cells[row * width + kept[column]];
    }
  }
  if (options.on_note && looks_like_day_numbers(log.times)) {
    options.on_note(table.source() +
                    ": the times may be a spreadsheet's day numbers. They were kept as they are, "
                    "so the period is then in days. For seconds, save them as dates.");
  }
  return log;
}

}  // namespace plantveil
