// The station's part where the plant sends its own verdicts. It needs no model.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string_view>

#include "stream/stage.hpp"

namespace plantveil {

/// The word that stands in place of a model's file.
inline constexpr std::string_view no_model = "none";

/// Takes the columns `alarm` and, if there is one, `suspect`. Puts out an empty z, and the alarm.
class RelayingStage final : public Stage {
 public:
  /// With `options_unused`, its first step warns that the options of a test have no effect.
  explicit RelayingStage(bool options_unused = false);

  /// A name that is new joins the layout's `sensors`.
  [[nodiscard]] double code_of(std::string_view suspect) override;

  /// An alarm that is neither 0 nor 1 is no verdict.
  StageResult step(std::span<const double> values, const Listeners& listeners) override;
  void skip(std::uint64_t /*steps*/) override {}

  [[nodiscard]] StageState state() const override { return {}; }
  void restore(const StageState& /*state*/) override {}

 private:
  std::array<double, 2> row_{};
  bool options_unused_;
  bool warned_ = false;
};

}  // namespace plantveil
