#include "stream/relaying_stage.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace plantveil {
namespace {

constexpr double no_value = std::numeric_limits<double>::quiet_NaN();
// The names come from outside, so their memory is bounded.
constexpr std::size_t most_suspects = 1000;
constexpr std::size_t longest_suspect = 256;

StageLayout relaying_layout() {
  StageLayout layout{.names = {},
                     .channels = {alarm_column, suspect_column},
                     .columns = {{"z"}, {alarm_column, 1}},
                     .watched = {suspect_column},
                     .has_verdicts = true,
                     .relays = true};
  layout.names.outputs = {alarm_column};
  return layout;
}

}  // namespace

RelayingStage::RelayingStage(bool options_unused)
    : Stage(relaying_layout()), options_unused_(options_unused) {}

double RelayingStage::code_of(std::string_view suspect) {
  std::vector<std::string>& names = sensors();
  const auto known = static_cast<std::size_t>(std::ranges::find(names, suspect) - names.begin());
  if (known == names.size()) {
    if (suspect.empty() || suspect.size() > longest_suspect || known == most_suspects)
      return no_value;
    names.emplace_back(suspect);
  }
  return static_cast<double>(known);
}

StageResult RelayingStage::step(std::span<const double> values, const Listeners& listeners) {
  if (std::exchange(options_unused_, false)) {
    listeners.on_warning(
        "these verdicts were reached at the plant, so `rule`, `false_alarm`, `off`, `explain` and "
        "the delays have no effect here. Choose them when you make the mechanism.");
  }
  const double alarm = values[0];
  const double suspect = values[1];
  const bool tested = alarm == 0 || alarm == 1;
  if (!tested && !std::isnan(alarm) && !std::exchange(warned_, true)) {
    listeners.on_warning(
        "'alarm' holds a value other than 0 or 1, and such rows get no verdict. Give the rows as "
        "mask wrote them.");
  }
  row_ = {no_value, tested ? alarm : no_value};
  StageResult result{.values = row_, .tested = tested, .alarm = alarm == 1};
  if (result.alarm && suspect >= 0 && suspect < static_cast<double>(layout().sensors.size()))
    result.suspect = static_cast<std::size_t>(suspect);
  return result;
}

}  // namespace plantveil
