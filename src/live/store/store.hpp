// What must survive a crash: where each plant stands, and the spool of messages for the sink.
//
// Both change in one commit, and the sink sees a message only after that. So a crash before a
// commit has released nothing, and a crash after it repeats the same bytes.
#pragma once

#include <cstdint>
#include <deque>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "live/store/saved_state.hpp"
#include "live/store/state_folder.hpp"

namespace plantveil::live {

class Store {
 public:
  /// With an empty `folder`, all is kept in memory. Throws InputError for a folder that is in
  /// use, damaged, or made for another `role`.
  Store(const std::filesystem::path& folder, const std::string& role);

  [[nodiscard]] bool durable() const { return folder_.has_value(); }
  [[nodiscard]] std::uint64_t id() const { return id_; }
  [[nodiscard]] const Profile& profile() const { return *current_.profile; }
  [[nodiscard]] std::vector<std::string> plants() const;
  [[nodiscard]] std::optional<SavedLane> lane(const std::string& plant) const;

  // These take effect at the next commit.
  void set_profile(Profile profile) { staged_.profile = std::move(profile); }
  void save(const std::string& plant, const SavedLane& lane);
  void add(const Message& message) { staged_.messages.add(message); }
  [[nodiscard]] std::size_t staged_messages() const { return staged_.messages.size(); }

  /// Throws std::system_error if the disk fails. Nothing is lost, and it may be called again.
  void commit();
  /// Rewrites the journal without its history.
  void compact();

  /// The spool holds the messages with numbers from `begin` to before `end`.
  [[nodiscard]] std::uint64_t begin() const { return released_; }
  [[nodiscard]] std::uint64_t end() const { return current_.first + current_.messages.size(); }
  /// Valid until the next call of any function that is not const.
  [[nodiscard]] Message message(std::uint64_t number);
  void release_before(std::uint64_t number);
  /// The size of the spool, with what is staged.
  [[nodiscard]] std::uint64_t spool_bytes() const;

 private:
  /// The messages of an earlier journal.
  struct Chunk {
    std::uint64_t first = 0, end = 0, bytes = 0;
    std::optional<Messages> messages{};  // Of those that have a file, one at most is in memory.
  };

  void find_chunks();

  std::optional<StateFolder> folder_;
  std::uint64_t id_ = 0;
  std::uint64_t released_ = 0;
  std::deque<Chunk> chunks_;
  std::uint64_t chunk_bytes_ = 0;
  Commit current_;  // All that the journal holds.
  Commit staged_;
  std::uint64_t compacted_bytes_ = 0;
};

}  // namespace plantveil::live
