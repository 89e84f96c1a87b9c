#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "detect/stale_watch.hpp"
#include "plantveil/detector.hpp"
#include "stream/stage.hpp"

namespace plantveil {

struct DetectOptions {
  std::optional<double> false_alarm{};  ///< By default the mechanism's, or `default_false_alarm`.
  std::optional<Rule> rule{};           ///< By default the mechanism's, or `step`.
  std::optional<long> on_delay{};       ///< In place of the rule's own.
  std::optional<long> off_delay{};
  std::vector<std::string> off{};  ///< Conditions, in place of the model's own.
  bool explain = false;            ///< Adds the deciding test and the contributions to each row.
  bool blame = false;              ///< Gives each alarm the contributions that an event needs.
};

/// The rule that these options ask for, where `own` is that of the mechanism.
[[nodiscard]] Rule chosen_rule(const DetectOptions& options, const Rule& own);

/// Tests each sample, and puts out z and the alarm.
class DetectingStage final : public Stage {
 public:
  DetectingStage(const Plant& plant, const DetectOptions& options = {});
  DetectingStage(const Mechanism& mechanism, const DetectOptions& options = {},
                 const Listeners& listeners = {});

  StageResult step(std::span<const double> values, const Listeners& listeners) override;
  void skip(std::uint64_t steps) override { detector_.skip(steps); }

  [[nodiscard]] StageState state() const override;
  void restore(const StageState& state) override;

  [[nodiscard]] const Detector& detector() const { return detector_; }

 private:
  DetectingStage(const Plant& plant, Detector detector, const DetectOptions& options,
                 double promised_rate);

  SampleBuffer sample_;
  Detector detector_;
  StaleWatch stale_;
  bool explain_, blame_;
  std::vector<double> row_;
};

}  // namespace plantveil
