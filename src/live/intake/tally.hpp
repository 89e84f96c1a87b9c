// What a service has done since it started. Counts only: no value of a signal is ever here.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace plantveil::live {

/// Why a message or a sample was passed over.
enum class Drop {
  duplicate,
  late,
  ahead,
  untimed,
  malformed,
  oversized,
  unknown_plant,
  surplus,
  unrelated
};

inline constexpr std::array<std::string_view, 9> drop_names{
    "duplicate", "late",          "ahead",   "untimed",  "malformed",
    "oversized", "unknown_plant", "surplus", "unrelated"};

struct Tally {
  std::uint64_t received = 0;  ///< Messages or rows.
  std::uint64_t samples = 0;   ///< Masked or tested.
  std::uint64_t sent = 0;      ///< Messages or rows that the sink has taken, repeats included.
  std::uint64_t unheard = 0;   ///< Messages for which the broker had no subscriber.
  std::uint64_t gaps = 0;
  std::uint64_t missed_steps = 0;
  std::uint64_t sequence_gaps = 0;  ///< In the numbers of Sparkplug messages.
  std::uint64_t missing_values = 0;
  std::uint64_t withheld_values = 0;
  std::array<std::uint64_t, drop_names.size()> dropped{};
  std::string last_fault{};     ///< What was wrong with the last malformed message.
  std::string last_stranger{};  ///< The last plant that is not served.

  void drop(Drop reason) { ++dropped.at(static_cast<std::size_t>(reason)); }
};

struct PlantStatus {
  std::string name;
  bool silent = false;
  std::uint64_t alarms = 0;
  bool misfit = false;  ///< Its data are so unlike the model that they may leave nearly raw.
};

/// A sentence for each kind of trouble that has grown since `before`.
[[nodiscard]] std::vector<std::string> troubles_since(const Tally& before, const Tally& now);

}  // namespace plantveil::live
