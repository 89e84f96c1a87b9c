// The top of an assessment, which a manager could act on. The summary and the report share it.
//
// Where there are logs, every figure is the one measured on them, or says that it is the model's.
#pragma once

#include <string>
#include <vector>

#include "plantveil/assess.hpp"

namespace plantveil::summary {

struct KeyFigure {
  std::string label;
  std::string unmasked;
  std::string masked;
  std::string unmasked_case = "without masking";
};

/// Whole sentences, but for the figures.
struct Headline {
  std::vector<std::string> privacy{};  ///< The first is the verdict on the least hidden signal.
  std::string limits{};                ///< What the verdicts mean, and what they rest on.
  std::vector<std::string> alarms{};
  std::string survival{};  ///< What the station gets of the other signals; it may be empty.
  std::vector<KeyFigure> figures{};
};

[[nodiscard]] Headline headline_of(const Mechanism& mechanism, const Assessment& assessment);

/// Of a `share` mechanism.
[[nodiscard]] std::vector<std::string> withheld_channels(const Mechanism& mechanism);

/// The audit's if there is one, and otherwise the model's.
[[nodiscard]] const std::vector<Exposure::Survivor>& survivors_shown(const Assessment& assessment);

}  // namespace plantveil::summary
