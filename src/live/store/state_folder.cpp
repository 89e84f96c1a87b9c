#include "live/store/state_folder.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <system_error>

#include "io/files/limits.hpp"
#include "plantveil/error.hpp"

namespace plantveil::live {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view journal_name = "journal";
constexpr std::string_view spool_prefix = "spool-";

std::string spool_name(std::uint64_t first) {
  return fmt::format("{}{}", spool_prefix, first);
}

File private_folder(const fs::path& path) {
  try {
    if (fs::create_directories(path)) File{path / "..", O_RDONLY | O_DIRECTORY}.sync();
    if (fs::is_empty(path)) fs::permissions(path, fs::perms::owner_all);
    return {path, O_RDONLY | O_DIRECTORY};
  } catch (const std::system_error& error) {
    throw InputError(fmt::format("--state {}: {}. Name a folder that this user owns or may make.",
                                 path.string(), error.code().message()));
  }
}

}  // namespace

StateFolder::StateFolder(const fs::path& path) : folder_(private_folder(path)) {
  if (!folder_.lock()) {
    throw InputError(fmt::format(
        "--state {}: another process is using this folder. Give each its own.", path.string()));
  }
  if ((folder_.status().st_mode & (S_IWGRP | S_IWOTH)) != 0) {
    throw InputError(fmt::format(
        "--state {0}: other users may write to this folder. Run: chmod 700 {0}", path.string()));
  }
}

void StateFolder::refuse(std::string_view file, std::string_view fault) const {
  throw InputError(fmt::format(
      "{} is damaged: {}. To start afresh, move the folder away. Messages in its spool are then "
      "lost, and samples from before must not be sent again.",
      (path() / file).string(), fault));
}

StateFile StateFolder::read_state(const File& file) const {
  const std::string name = file.path().filename();
  if ((file.status().st_mode & (S_IRWXG | S_IRWXO)) != 0) {
    throw InputError(fmt::format("{} is secret, but is open to other users. Run: chmod 600 {}",
                                 file.path().string(), (path() / "*").string()));
  }
  if (file.size() > io::max_document_bytes) refuse(name, "it is too large");
  try {
    return decode_state_file(file.read(0, file.size()));
  } catch (const DamagedState& error) {
    refuse(name, error.what());
  } catch (const NewerState& error) {
    throw InputError(
        fmt::format("{}: {}. Use the release that wrote it.", file.path().string(), error.what()));
  }
}

std::optional<StateFile> StateFolder::open_journal() {
  if (!fs::exists(fs::symlink_status(path() / journal_name))) {
    if (!spool_files().empty()) refuse(journal_name, "it is missing");
    return std::nullopt;
  }
  journal_ = File{path() / journal_name, O_RDWR};
  StateFile file = read_state(journal_);
  if (!file.content.profile) refuse(journal_name, "it is not a journal");
  header_ = file.header;
  // The last process may have been killed between a write and its sync.
  journal_.truncate(header_.length);
  journal_.sync();
  folder_.sync();
  journal_.write(0, encode_header(header_));
  return file;
}

void StateFolder::append(const Commit& commit) {
  const std::string frame = encode_frame(commit);
  StateHeader header = header_;
  header.length += frame.size();
  journal_.write(header_.length, frame);
  journal_.sync();
  journal_.write(0, encode_header(header));
  header_ = header;
}

File StateFolder::write_state(std::string_view name, StateHeader header,
                              const Commit& content) const {
  const fs::path draft = path() / "journal.draft";
  const std::string frame = encode_frame(content);
  header.length = state_header_bytes + frame.size();
  ::unlink(draft.c_str());
  try {
    File file{draft, O_RDWR | O_CREAT | O_EXCL};
    file.write(0, encode_header(header) + frame);
    file.sync();
    file.rename(path() / name);
    return file;
  } catch (const std::system_error&) {
    ::unlink(draft.c_str());
    throw;
  }
}

void StateFolder::start_journal(const Commit& snapshot, std::uint64_t id, std::uint64_t released) {
  journal_ = write_state(journal_name, {.id = id, .released = released}, snapshot);
  try {
    header_ = {.id = id, .length = journal_.size(), .released = released};
    folder_.sync();
  } catch (const std::system_error& error) {
    // Either journal may be the one on disk, so there is no safe way to try again.
    throw std::runtime_error(error.what());
  }
}

void StateFolder::note_released(std::uint64_t released) {
  header_.released = released;
  journal_.write(0, encode_header(header_));
}

std::vector<std::uint64_t> StateFolder::spool_files() const {
  std::vector<std::uint64_t> numbers;
  for (const fs::directory_entry& entry : fs::directory_iterator{path()}) {
    const std::string name = entry.path().filename();
    if (!name.starts_with(spool_prefix)) continue;
    std::uint64_t first = 0;
    std::from_chars(name.data() + spool_prefix.size(), name.data() + name.size(), first);
    if (name == spool_name(first)) numbers.push_back(first);
  }
  std::ranges::sort(numbers);
  return numbers;
}

Messages StateFolder::read_spool(std::uint64_t first) const {
  StateFile file = read_state(File{path() / spool_name(first), O_RDONLY});
  if (file.header.id != header_.id || file.content.first != first) {
    refuse(spool_name(first), "it belongs to another folder");
  }
  return std::move(file.content.messages);
}

void StateFolder::write_spool(std::uint64_t first, const Messages& messages) {
  write_state(spool_name(first), {.id = header_.id}, {.first = first, .messages = messages});
  folder_.sync();
}

void StateFolder::remove_spool(std::uint64_t first) {
  journal_.sync();  // A journal that still needed the file would count as damaged.
  fs::remove(path() / spool_name(first));
}

}  // namespace plantveil::live
