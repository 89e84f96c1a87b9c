#include "live/intake/tally.hpp"

#include <fmt/format.h>

#include "live/payloads/limits.hpp"

namespace plantveil::live {

std::vector<std::string> troubles_since(const Tally& before, const Tally& now) {
  std::vector<std::string> lines;
  const auto add = [&lines](std::uint64_t count, std::string_view one, std::string_view many,
                            std::string_view rest) {
    if (count > 0) lines.push_back(fmt::format("{} {}{}", count, count == 1 ? one : many, rest));
  };
  const auto dropped = [&](Drop reason) {
    const auto index = static_cast<std::size_t>(reason);
    return now.dropped.at(index) - before.dropped.at(index);
  };
  add(dropped(Drop::duplicate), "duplicate", "duplicates",
      " dropped: the time was not after that of the last sample.");
  add(dropped(Drop::late), "late sample", "late samples",
      " dropped. A longer --reorder-window waits for more.");
  add(dropped(Drop::ahead), "sample", "samples",
      " dropped for a time far ahead. Check the plant's clock, and this machine's.");
  add(dropped(Drop::untimed), "sample", "samples",
      " without a time dropped. Add a time to each, or see --untimed.");
  add(dropped(Drop::malformed), "malformed message", "malformed messages",
      fmt::format(" skipped. The last: {}.", now.last_fault));
  add(dropped(Drop::oversized), "oversized message", "oversized messages",
      fmt::format(" skipped. The limit is {} bytes.", max_message_bytes));
  add(dropped(Drop::unknown_plant), "message", "messages",
      fmt::format(" skipped, from a plant that this process does not serve. The last was '{}': put "
                  "its mechanism in the folder, and restart.",
                  now.last_stranger));
  add(dropped(Drop::surplus), "sample or reading", "samples or readings",
      " dropped, in a step that had one already. If the period is not the model's dt, give "
      "--period.");
  add(now.sequence_gaps - before.sequence_gaps, "gap", "gaps",
      " in the numbers of Sparkplug messages. Values count as missing until the node's next birth, "
      "which is asked for.");
  add(now.gaps - before.gaps, "gap", "gaps",
      fmt::format(", with {} of the samples lost or never sent. A broker loses messages when its "
                  "queue is full: see Mosquitto's max_queued_messages.",
                  now.missed_steps - before.missed_steps));
  add(now.withheld_values - before.withheld_values, "value", "values",
      " withheld, as too large to mask.");
  return lines;
}

}  // namespace plantveil::live
