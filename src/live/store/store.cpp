#include "live/store/store.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <random>
#include <utility>

#include "io/files/limits.hpp"
#include "plantveil/error.hpp"

namespace plantveil::live {

Store::Store(const std::filesystem::path& folder, const std::string& role) {
  if (!folder.empty()) folder_.emplace(folder);
  std::optional<StateFile> saved = folder_ ? folder_->open_journal() : std::nullopt;
  if (!saved) {
    std::random_device entropy;
    id_ = std::uniform_int_distribution<std::uint64_t>{}(entropy);
    current_.profile = {.role = role};
    compact();
    return;
  }
  id_ = saved->header.id;
  released_ = saved->header.released;
  current_ = std::move(saved->content);
  if (profile().role != role) {
    throw InputError(fmt::format("--state {}: this folder is for {}, not for {}. Use another.",
                                 folder.string(), profile().role, role));
  }
  if (released_ > end()) folder_->refuse("journal", "it is cut short");
  find_chunks();
}

void Store::find_chunks() {
  std::vector<std::uint64_t> unneeded;
  std::uint64_t covered = released_;
  for (const std::uint64_t first : folder_->spool_files()) {
    const Messages messages = folder_->read_spool(first);
    const Chunk chunk{first, first + messages.size(), messages.bytes_from(0).size()};
    // A crash can leave a file that was released, or one whose messages are still in the journal.
    if (chunk.end <= released_ || first == current_.first) {
      unneeded.push_back(first);
      continue;
    }
    if (first > current_.first) folder_->refuse("journal", "it is older than the spool");
    if (first > covered) break;
    covered = chunk.end;
    chunk_bytes_ += chunk.bytes;
    chunks_.push_back(chunk);
  }
  if (covered < current_.first) folder_->refuse("spool-*", "a file is missing");
  for (const std::uint64_t first : unneeded) folder_->remove_spool(first);
}

std::vector<std::string> Store::plants() const {
  std::vector<std::string> names;
  names.reserve(current_.lanes.size());
  for (const auto& entry : current_.lanes) names.push_back(entry.first);
  return names;
}

std::optional<SavedLane> Store::lane(const std::string& plant) const {
  const auto found = current_.lanes.find(plant);
  if (found == current_.lanes.end()) return std::nullopt;
  try {
    return decode_lane(found->second);
  } catch (const DamagedState& error) {
    folder_->refuse("journal", error.what());
  }
}

void Store::save(const std::string& plant, const SavedLane& lane) {
  staged_.lanes[plant] = encode_lane(lane);
}

void Store::commit() {
  staged_.first = end();
  if (staged_.profile || !staged_.lanes.empty() || staged_messages() > 0) {
    if (folder_) folder_->append(staged_);
    merge_commit(current_, std::exchange(staged_, {}));
  }
  // Waiting for a multiple of the snapshot keeps its share of all writing small.
  const std::uint64_t bytes =
      folder_ ? folder_->journal_bytes() : current_.messages.bytes_from(0).size();
  if (bytes > 2 * io::mebibyte + 4 * compacted_bytes_) compact();
}

void Store::compact() {
  Chunk chunk{current_.first, end(), current_.messages.bytes_from(0).size()};
  const bool needed = std::max(chunk.first, released_) < chunk.end;
  if (folder_) {
    if (needed) folder_->write_spool(chunk.first, current_.messages);
    folder_->start_journal({current_.profile, current_.lanes, chunk.end}, id_, released_);
    compacted_bytes_ = folder_->journal_bytes();
  } else {
    chunk.messages = std::move(current_.messages);
  }
  current_.first = chunk.end;
  current_.messages = {};
  if (!needed) return;
  chunk_bytes_ += chunk.bytes;
  chunks_.push_back(std::move(chunk));
}

Message Store::message(std::uint64_t number) {
  if (number >= current_.first) return current_.messages[number - current_.first];
  Chunk& chunk = *std::ranges::upper_bound(chunks_, number, {}, &Chunk::end);
  if (!chunk.messages) {
    for (Chunk& other : chunks_) other.messages.reset();
    chunk.messages = folder_->read_spool(chunk.first);
  }
  return (*chunk.messages)[number - chunk.first];
}

void Store::release_before(std::uint64_t number) {
  if (number <= released_) return;
  released_ = number;
  if (folder_) folder_->note_released(number);
  for (; !chunks_.empty() && chunks_.front().end <= number; chunks_.pop_front()) {
    if (folder_) folder_->remove_spool(chunks_.front().first);
    chunk_bytes_ -= chunks_.front().bytes;
  }
}

std::uint64_t Store::spool_bytes() const {
  const std::uint64_t released_here = std::max(released_, current_.first) - current_.first;
  return chunk_bytes_ + current_.messages.bytes_from(released_here).size() +
         staged_.messages.bytes_from(0).size();
}

}  // namespace plantveil::live
