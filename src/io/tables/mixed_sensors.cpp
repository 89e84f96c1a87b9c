#include "io/tables/mixed_sensors.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <utility>
#include <vector>

#include "io/cells/time_column.hpp"
#include "plantveil/error.hpp"
#include "text/names.hpp"

namespace plantveil::io {
namespace {

struct Group {
  double first = 0, last = 0;
  Index rows = 0, rises = 0, falls = 0;
  Index entries = 0;  // Rows that follow one of another group.
};

using KeyAt = std::function<double(Index)>;

// Whether a column follows on from the last row of its group far better than from the row before.
bool has_own_series(const Matrix& values, const KeyAt& key_at) {
  for (Index column = 0; column < values.cols(); ++column) {
    std::map<double, double> last;
    double within = 0;
    double across = 0;
    for (Index row = 1; row < values.rows(); ++row) {
      const double value = values(row, column);
      if (std::isnan(key_at(row) + value) || value == key_at(row)) continue;
      double& own = last.try_emplace(key_at(row), value).first->second;
      const double from_before = std::abs(value - values(row - 1, column));
      const double from_own = std::abs(value - std::exchange(own, value));
      within += from_own < from_before ? 1 : 0;
      across += from_own > from_before ? 1 : 0;
    }
    if (within >= 20 && within > 4 * across) return true;
  }
  return false;
}

// Groups that never share a time count only if they take turns: a label or a valve's state stays
// for a while. Beside few other columns, the turns need not be strict.
bool separates_series(const Log& log, const KeyAt& key_at, bool may_take_turns) {
  constexpr std::size_t most_groups = 5000;
  const Vector& times = log.times;
  std::map<double, Group> groups;
  Index changes = 0;
  Index stalls = 0;
  for (Index row = 0; row < times.size(); ++row) {
    const double key = key_at(row);
    if (std::isnan(times[row])) continue;
    if (key != std::round(key) || groups.size() > most_groups) return false;
    Group& group = groups.try_emplace(key, Group{times[row], times[row]}).first->second;
    group.rises += times[row] > group.last ? 1 : 0;
    group.falls += times[row] < group.last ? 1 : 0;
    group.last = times[row];
    ++group.rows;
    if (row == 0 || key == key_at(row - 1)) continue;
    ++changes;
    ++group.entries;
    stalls += (times[row] - times[row - 1]) * (group.falls > group.rises ? -1 : 1) <= 0 ? 1 : 0;
  }
  if (groups.size() < 2 || 5 * std::ssize(groups) > times.size()) return false;
  double spans = 0;
  double start = HUGE_VAL;
  double end = -HUGE_VAL;
  bool one_never_stays = false;
  for (const auto& [key, group] : groups) {
    if (10 * std::max(group.rises, group.falls) < 9 * (group.rows - 1)) return false;
    spans += std::abs(group.last - group.first);
    start = std::min({start, group.first, group.last});
    end = std::max({end, group.first, group.last});
    one_never_stays = one_never_stays || (group.rows >= 20 && 2 * group.entries >= group.rows);
  }
  if (spans <= 1.5 * (end - start)) return false;
  if (3 * stalls >= changes) return true;
  return may_take_turns &&
         (10 * changes >= 9 * times.size() ||
          (one_never_stays && log.values.cols() <= 2 && has_own_series(log.values, key_at)));
}

void check_column(const Log& log, const std::string& name, const KeyAt& key_at,
                  bool may_take_turns) {
  static const std::vector<std::string> others =
      split("run,batch,trial,experiment,episode,cycle,lot,label,anomaly,fault", ',');
  const std::string key = name_key(name);
  const auto names_other = [&](const std::string& word) {
    return key.starts_with(word) || key.ends_with(word);
  };
  if (std::ranges::any_of(others, names_other) || !separates_series(log, key_at, may_take_turns)) {
    return;
  }
  throw InputError(
      fmt::format("each value of '{0}' has its own series of rows over the same times. If it names "
                  "the sensor of each row, give `tag={0}`. If it separates runs of one plant, give "
                  "`run={0}`. If neither, give `tag=none`.",
                  name));
}

}  // namespace

void refuse_mixed_sensors(const Log& log) {
  for (const WordColumn& column : log.word_columns) {
    const auto word_at = [&](Index row) { return static_cast<double>(column.rows[row]); };
    check_column(log, column.name, word_at, true);
  }
  for (Index column = 0; column < log.values.cols(); ++column) {
    const auto value_at = [&](Index row) { return log.values(row, column); };
    check_column(log, log.names[column], value_at, log.values.cols() == 2);
  }
}

}  // namespace plantveil::io
