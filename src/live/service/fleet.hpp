// The plants that a process serves. Each has a lane, from its samples to messages in the store.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "live/intake/intake.hpp"
#include "live/intake/sequencer.hpp"
#include "live/intake/tally.hpp"
#include "live/service/event_log.hpp"
#include "live/service/plan.hpp"
#include "live/store/store.hpp"
#include "stream/sample_loop.hpp"

namespace plantveil::live {

class Fleet {
 public:
  /// Loads each plant, and puts it where the store says that it stood.
  Fleet(const Job& job, const Plan& plan, Store& store, Tally& tally);

  void set_time(Moment now) { now_ = now; }
  void take_message(const Incoming& message);
  /// Counts a message that could not be read at all.
  void reject(Drop reason);
  [[nodiscard]] std::vector<Request> take_requests() { return std::exchange(requests_, {}); }
  /// For the only plant. If `counted`, a row without a time is the next step.
  void take_row(Reading reading, bool counted);

  /// Gives up on gaps whose window has passed, or ends the stream.
  void release_overdue() { release_until(now_.listened); }
  void release_all();
  /// Says what there is to say at the end of a table.
  void report_end();

  /// Reports the plants that have fallen silent or come back. `uptime` is in seconds.
  void watch(double uptime);

  /// Why what comes gives no samples, if that is so: a line for each reason.
  [[nodiscard]] std::vector<std::string> troubles() const;
  /// Whether a plant has fallen silent, and no message has come in this run.
  [[nodiscard]] bool never_heard() const { return never_heard_ && tally_.received == 0; }

  /// Whether anything has happened since `save` staged the lanes for the store's next commit.
  [[nodiscard]] bool changed() const { return !changed_.empty(); }
  void save();

  /// Of the only plant.
  [[nodiscard]] const StageLayout& layout() const { return lanes_.begin()->second.layout(); }
  [[nodiscard]] std::string table_header(std::string_view time_name) const;
  [[nodiscard]] std::vector<PlantStatus> status() const;

 private:
  struct Lane {
    PlantStatus status;
    std::string fingerprint;
    std::unique_ptr<SampleLoop> loop;  // The sequencer points into it.
    Sequencer sequencer;
    Encoder encoder;
    Intake intake;
    std::optional<EventLog> events{};
    bool changed = false;
    bool heard = false;        // A new sample has come since the last watch.
    bool heard_stale = false;  // A dropped one has come since the last new one.
    bool announced = false;
    bool warned_of_missing = false;
    bool has_had_numbers = false;
    std::uint64_t blank_samples = 0;
    double heard_at = 0;

    [[nodiscard]] const StageLayout& layout() const { return loop->stage().layout(); }
  };

  Lane& add_lane(const PlantFile& plant);
  [[nodiscard]] Lane* lane_of(std::string_view plant);
  void check_map(const ChannelMap& map) const;
  [[nodiscard]] Intake::Outcome offer(Lane& lane, Reading reading, bool counted);
  void judge(Lane* lane, Intake::Outcome outcome);
  [[nodiscard]] double patience(const Lane* lane) const;
  void advance(Lane& lane, double now);
  void release_until(double now);
  void mark_changed(Lane& lane);
  [[nodiscard]] Listeners listeners_for(const std::string& plant) const;
  void check_sample(Lane& lane, const Reading& reading);
  void announce(Lane& lane, bool silent);

  const Job& job_;
  const Plan& plan_;
  Store& store_;
  Tally& tally_;
  std::map<std::string, Lane, std::less<>> lanes_;
  std::vector<Lane*> changed_;
  std::vector<Request> requests_;
  Moment now_;

  /// What has come since the last message that was of use. Times are times listened.
  struct Rejections {
    std::optional<double> useful_at{};
    std::uint64_t unusable = 0;
    std::optional<double> first_stale_at{};
    double last_stale_at = 0;
    const Lane* lane = nullptr;  // Of the last one.
  } rejections_;
  bool never_heard_ = false;
  bool ended_ = false;
  bool noted_start_ = false;
};

}  // namespace plantveil::live
