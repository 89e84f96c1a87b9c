// Whether a reading's quality is good.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace plantveil::io {

/// Words speak for themselves. Of numbers, OPC DA and Ignition take 192 to 219 for good and 0 for
/// bad, while PI, Wonderware and OPC UA take 0 for good, and a flag may be either way round. So the
/// column's name decides, or else its first cells.
class QualityCells {
 public:
  /// `good` is the option: the list of good qualities, or empty.
  QualityCells(std::string_view name, std::span<const std::string_view> first_cells,
               const std::string& good);

  /// An empty cell is good. Throws InputError if a cell shows that the guess was wrong.
  [[nodiscard]] bool is_good(std::string_view text);

 private:
  [[nodiscard]] bool judge(const std::string& word);

  std::vector<std::string> good_;
  bool is_inverted_ = false;    // As "questionable" is.
  std::optional<double> code_;  // The good one, besides OPC DA's.
  bool guessed_ = false;
  std::string last_;
  bool last_is_good_ = true;
};

}  // namespace plantveil::io
