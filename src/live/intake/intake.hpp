// One plant's messages, as samples.
//
// A message that is a whole sample passes as it is, with its own time. Once the plant is seen to
// send single readings, or if its channels are held or averaged, all goes through the aligner.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "live/intake/gatherer.hpp"
#include "live/payloads/channel_finder.hpp"
#include "live/payloads/sparkplug.hpp"
#include "live/store/saved_state.hpp"
#include "stream/stage.hpp"

namespace plantveil::live {

struct Incoming {
  std::string_view topic;
  std::string_view payload;
  bool retained = false;
};

/// A message for the source's broker.
struct Request {
  std::string topic;
  std::string payload;
};

/// What a source's topic and its map say of the messages.
struct Gateway {
  std::optional<ChannelMap> map{};
  bool many_topics = false;  ///< For one plant.
  bool sparkplug = false;
  std::string device{};  ///< The only Sparkplug device that counts; or empty.
};

struct IntakeOptions {
  std::optional<Gateway> gateway{};  ///< Empty for a table.
  bool at_plant = true;              ///< A station's samples have been aligned already.
  bool untimed = false;
  std::optional<double> period{};  ///< Seconds, like the next two.
  std::optional<double> hold{};
  double window = 0;
};

class Intake {
 public:
  using SampleHandler = std::function<void(Reading)>;
  /// `accepted` if a reading was new, and `passed` if samples were handed on to be judged.
  enum class Outcome { accepted, passed, stale, unusable, ignored };

  Intake(IntakeOptions options, const StageLayout& layout, Tally& tally);

  /// The channels that the options hold, and the model does not.
  [[nodiscard]] const std::vector<std::string>& unplanned_holds() const { return unplanned_; }

  Outcome take(const Incoming& message, Moment now, const SampleHandler& on_sample);
  /// Hands on the samples that have waited long enough: all, if `now.listened` is infinite.
  void release(Moment now, const SampleHandler& on_sample);
  [[nodiscard]] std::vector<Request> take_requests() { return std::exchange(requests_, {}); }

  [[nodiscard]] const ChannelFinder& finder() const { return finder_; }
  /// Whether it has anything to save.
  [[nodiscard]] bool gathers() const { return gatherer_ || parked_; }
  [[nodiscard]] SavedIntake state() const;
  void restore(const SavedIntake& state);

 private:
  Outcome take_sparkplug(const SparkplugTopic& topic, std::string_view payload, Moment now);
  Outcome take_reading(Reading reading, Moment now, const SampleHandler& on_sample);
  [[nodiscard]] bool completes_last(const Reading& reading) const;
  void start_gathering();
  Outcome gather(const Reading& reading, double time, Moment now);
  void unpark(const SampleHandler& on_sample);

  IntakeOptions options_;
  Tally* tally_;
  ChannelFinder finder_;
  std::optional<GathererOptions> gathering_;  // Empty without a period.
  std::vector<std::string> unplanned_;
  bool always_gathers_ = false;
  std::optional<Gatherer> gatherer_;

  // A first message that lacks channels may be a sample with missing values, or one reading of it.
  std::optional<Reading> last_partial_;
  bool parked_ = false;  // That message has not been handed on.
  double parked_at_ = 0;
  bool sends_samples_ = false;
  bool sends_readings_ = false;

  SparkplugHost sparkplug_;
  std::map<std::string, double> asked_at_;  // For births, by topic.
  std::vector<Request> requests_;
};

}  // namespace plantveil::live
