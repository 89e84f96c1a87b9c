// The format of a state folder's files, version 1. Numbers are little-endian.
//
//     file    = header frame*
//     header  = magic version id length released checksum
//     frame   = size commit checksum
//
// The header is rewritten after each frame is safely on disk. So a bad frame within `length` is
// damage, and one beyond it is a write that a crash cut short, on which nothing has depended. A
// database's log cannot tell the two apart, and falls back without a word to a state whose noise
// has been used.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "live/payloads/reading.hpp"
#include "stream/stage_state.hpp"

namespace plantveil::live {

inline constexpr std::uint64_t state_version = 1;
inline constexpr std::size_t state_header_bytes = 64;

class DamagedState : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class NewerState : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct StateHeader {
  std::uint64_t id = 0;        ///< Random, and the same in all the files of a folder.
  std::uint64_t length = 0;    ///< Of the file, as far as it is known to be on disk.
  std::uint64_t released = 0;  ///< The messages before this one are no longer needed.
};

/// What a folder was made for.
struct Profile {
  std::string role{};
  std::string encoding{};                    ///< Of the messages in the spool.
  std::vector<std::string> subscriptions{};  ///< All that the broker's session may hold.
};

struct Message {
  enum class Kind : std::uint8_t { sample, status, event, event_line };

  std::string_view plant;
  std::string_view payload;
  Kind kind = Kind::sample;
};

/// Messages, packed as they are stored.
class Messages {
 public:
  void add(const Message& message);
  void append(const Messages& others);

  [[nodiscard]] std::size_t size() const { return starts_.size(); }
  [[nodiscard]] Message operator[](std::size_t index) const;
  [[nodiscard]] std::string_view bytes_from(std::size_t index) const;

 private:
  std::string bytes_;
  std::vector<std::size_t> starts_;
};

/// Changes that take effect together.
struct Commit {
  std::optional<Profile> profile{};
  std::map<std::string, std::string> lanes{};  ///< By plant, an encoded SavedLane.
  std::uint64_t first = 0;                     ///< The number of the first message.
  Messages messages{};
};

/// Where a plant's stream stands.
struct Place {
  std::optional<double> last_time{};
  std::optional<double> period{};
  std::vector<Reading> waiting{};  ///< Each has a stamp.
};

/// Readings that are not yet part of a sample.
struct SavedIntake {
  std::vector<double> readings{};
  std::string births{};             ///< Of Sparkplug nodes.
  std::optional<Reading> parked{};  ///< It has a stamp.
};

struct SavedLane {
  std::string fingerprint{};  ///< Of the mechanism.
  std::vector<std::string> channels{};
  StageState stage{};
  Place place{};
  SavedIntake intake{};
  std::vector<double> events{};  ///< Of an EventTracker.
};

/// A file's header, with `length` at the end of the last whole frame, and its frames as one.
struct StateFile {
  StateHeader header;
  Commit content;
};

[[nodiscard]] std::string encode_header(const StateHeader& header);
[[nodiscard]] std::string encode_frame(const Commit& commit);
[[nodiscard]] std::string encode_lane(const SavedLane& lane);

/// These throw DamagedState, or NewerState.
[[nodiscard]] StateFile decode_state_file(std::string_view bytes);
[[nodiscard]] Commit decode_commit(std::string_view bytes);
[[nodiscard]] SavedLane decode_lane(std::string_view bytes);

/// Adds a later commit to an earlier one.
void merge_commit(Commit& into, Commit later);

/// A 128-bit BLAKE2b hash.
[[nodiscard]] std::string checksum_of(std::string_view bytes);

}  // namespace plantveil::live
