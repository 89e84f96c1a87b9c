// The work on each sample, masking or testing, behind one face.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "live/encoder.hpp"
#include "live/saved_state.hpp"
#include "plantveil/detector.hpp"
#include "plantveil/masker.hpp"

namespace plantveil::live {

struct StageLayout {
  std::string fingerprint;            ///< A saved state fits only a stage with the same.
  Plant names;                        ///< Its names and dt, without the matrices.
  std::vector<std::string> channels;  ///< What comes in.
  std::vector<Column> columns;        ///< What goes out.
};

struct StageResult {
  std::span<const double> values;  ///< One for each column; valid until the next step.
  bool alarm = false;
  bool starting = false;  ///< There is no verdict, because the detector is starting.
  std::uint64_t withheld = 0;
};

class Stage {
 public:
  explicit Stage(StageLayout layout) : layout_(std::move(layout)) {}
  virtual ~Stage() = default;

  [[nodiscard]] const StageLayout& layout() const { return layout_; }

  /// Called once, before the first step.
  virtual void start(const std::optional<StageState>& saved) = 0;
  /// Lets `missed` steps pass, then takes one value for each channel.
  virtual StageResult step(std::uint64_t missed, std::span<const double> values) = 0;
  [[nodiscard]] virtual StageState state() const = 0;

 private:
  StageLayout layout_;
};

/// A saved state has only the noise's memory, so each run can bring a fresh key. The noise goes
/// on with its designed correlation, no key is ever stored, and a copy of the state cannot repeat
/// the noise that the original went on to draw.
[[nodiscard]] std::unique_ptr<Stage> masking_stage(Mechanism mechanism, const NoiseKey& key);
[[nodiscard]] std::unique_ptr<Stage> detecting_stage(const Plant& plant, Detector detector);

}  // namespace plantveil::live
