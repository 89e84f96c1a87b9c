// The work on each sample, releasing or testing, behind one face.
#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "model/column.hpp"
#include "plantveil/callbacks.hpp"
#include "plantveil/events.hpp"
#include "plantveil/plant.hpp"
#include "stream/stage_state.hpp"

namespace plantveil {

struct StageLayout {
  Plant names;                        ///< The plant without its matrices.
  std::vector<std::string> channels;  ///< What comes in.
  std::vector<OutputColumn> columns;  ///< What goes out.
  /// The last of the `channels`, after the plant's own. A source may lack them; they are then NaN.
  std::vector<std::string> watched{};
  std::vector<std::string> sensors{};  ///< What a result's contributions and suspect refer to.
  bool has_verdicts = false;           ///< Whether the column `alarm` goes out.
  bool relays = false;  ///< Whether verdicts come in, with words in the channel `suspect`.
};

/// For a stage that takes the plant's channels.
[[nodiscard]] StageLayout stage_layout(const Plant& plant, std::vector<OutputColumn> columns);

struct StageResult {
  std::span<const double> values;  ///< One for each column; NaN is missing.
  bool tested = false;             ///< Whether there is a verdict.
  bool alarm = false;
  bool starting = false;       ///< There is no verdict, because the detector is starting.
  bool off = false;            ///< There is no verdict, because the plant is off.
  std::uint64_t withheld = 0;  ///< Values that were too large to keep their noise.
  // For events, as in AlarmRow. They matter only on a row in alarm.
  double severity = std::numeric_limits<double>::quiet_NaN();
  std::span<const double> contributions{};
  std::optional<std::size_t> suspect{};
};

/// What an EventTracker needs of a result.
[[nodiscard]] AlarmRow alarm_row(const StageLayout& layout, const StageResult& result,
                                 std::string_view time = {});

inline constexpr std::string_view start_up_note =
    "no verdict is given during start-up, until each input has come once and the first estimate's "
    "error has died away.";

/// Who hears what the user must know at once. No message holds a value or a time.
struct Listeners {
  NoteHandler on_note = [](const std::string& /*note*/) {};
  NoteHandler on_warning = [](const std::string& /*warning*/) {};
};

class Stage {
 public:
  explicit Stage(StageLayout layout) : layout_(std::move(layout)) {}
  virtual ~Stage() = default;

  [[nodiscard]] const StageLayout& layout() const { return layout_; }

  /// Takes one value for each channel. The result is valid until the next step.
  virtual StageResult step(std::span<const double> values, const Listeners& listeners) = 0;
  /// The value to give for a word, in a channel that holds words.
  [[nodiscard]] virtual double code_of(std::string_view /*word*/) {
    return std::numeric_limits<double>::quiet_NaN();
  }
  /// Lets steps pass for which there is no sample.
  virtual void skip(std::uint64_t steps) = 0;

  /// Whether the samples are, for now, so unlike the model that its figures do not hold.
  [[nodiscard]] virtual bool misfit() const { return false; }

  [[nodiscard]] virtual StageState state() const = 0;
  /// Called at most once, before the first step.
  virtual void restore(const StageState& state) = 0;

 protected:
  [[nodiscard]] std::vector<std::string>& sensors() { return layout_.sensors; }

 private:
  StageLayout layout_;
};

/// The values of the channels, as outputs and inputs.
class SampleBuffer {
 public:
  explicit SampleBuffer(const Plant& plant);
  const Sample& fill(std::span<const double> values);

 private:
  Sample sample_;
};

}  // namespace plantveil
