// A map on the first line, and then a message on each: a topic, a tab and a payload.
// Whatever comes, the samples go forward in time, and the saved readings can be restored.
#include <cmath>
#include <limits>
#include <tuple>

#include "fuzzing.hpp"
#include "live/intake/intake.hpp"
#include "plantveil/error.hpp"
#include "text/names.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace plantveil;
  using namespace plantveil::live;
  const std::vector<std::string> lines = split(fuzz::text_of(data, size), '\n');
  if (lines.empty()) return 0;
  Gateway gateway{.many_topics = size % 2 == 0};
  try {
    gateway.map = parse_channel_map(lines[0]);
  } catch (const InputError&) {
  }
  const IntakeOptions options{.gateway = gateway, .period = 1, .hold = 3, .window = 1};
  const StageLayout layout{{.private_names = {"s1"}}, {"y1", "y2"}, {}};
  Tally tally;
  Intake intake{options, layout, tally};
  double last = -std::numeric_limits<double>::infinity();
  const auto check = [&last](const Reading& sample) {
    fuzz::require(sample.values.size() == 2 && sample.stamp && sample.stamp->seconds >= last);
    last = sample.stamp->seconds;
  };
  Moment now{.calendar = 1.7e9};
  for (const std::string_view line : lines) {
    const std::size_t tab = line.find('\t');
    std::ignore = intake.take({line.substr(0, tab), line.substr(tab + 1)}, now, check);
    now = {now.listened + 0.3, now.calendar + 0.3};
  }
  std::ignore = intake.finder().seen_and_expected();
  Intake restored{options, layout, tally};
  restored.restore(intake.state());
  restored.release({std::numeric_limits<double>::infinity(), now.calendar}, check);
  return 0;
}
