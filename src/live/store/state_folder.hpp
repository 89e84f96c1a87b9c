// The files of a state folder: `journal`, which grows by one frame at each commit, and
// `spool-N`, which hold the messages of earlier journals from number N on, and never change.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string_view>
#include <vector>

#include "live/store/file.hpp"
#include "live/store/saved_state.hpp"

namespace plantveil::live {

/// Reading throws InputError, and writing std::system_error.
class StateFolder {
 public:
  /// Makes the folder if need be, and keeps other processes out of it.
  explicit StateFolder(const std::filesystem::path& path);

  /// Empty for a new folder.
  [[nodiscard]] std::optional<StateFile> open_journal();
  [[nodiscard]] std::uint64_t journal_bytes() const { return header_.length; }
  /// Returns once the commit is on disk. After a failure it may be called again.
  void append(const Commit& commit);
  /// Replaces the journal with one that holds only `snapshot`.
  void start_journal(const Commit& snapshot, std::uint64_t id, std::uint64_t released);
  /// Needs no free space, and does not wait for the disk.
  void note_released(std::uint64_t released);

  /// The numbers that the spool files start at, in order.
  [[nodiscard]] std::vector<std::uint64_t> spool_files() const;
  [[nodiscard]] Messages read_spool(std::uint64_t first) const;
  void write_spool(std::uint64_t first, const Messages& messages);
  void remove_spool(std::uint64_t first);

  [[noreturn]] void refuse(std::string_view file, std::string_view fault) const;
  [[nodiscard]] const std::filesystem::path& path() const { return folder_.path(); }

 private:
  [[nodiscard]] StateFile read_state(const File& file) const;
  File write_state(std::string_view name, StateHeader header, const Commit& content) const;

  File folder_;
  File journal_;
  StateHeader header_;
};

}  // namespace plantveil::live
