#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>

#include "plantveil/detector.hpp"
#include "stream/stage.hpp"

namespace plantveil {

struct DetectOptions {
  std::optional<double> false_alarm{};  ///< By default the mechanism's, or `default_false_alarm`.
};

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
  DetectingStage(const Plant& plant, Detector detector);

  SampleBuffer sample_;
  Detector detector_;
  std::array<double, 2> row_{};
};

}  // namespace plantveil
