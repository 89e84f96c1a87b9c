#include "live/store/store.hpp"

#include "scratch.hpp"

namespace plantveil::live {
namespace {

class Storing : public InScratch {
 protected:
  [[nodiscard]] Store open() const { return {folder, "a test"}; }

  /// One commit, of one message that holds its own number and of a lane that has counted it.
  static void step(Store& store, std::size_t padding = 0) {
    const std::uint64_t number = store.end();
    store.add({"p", std::to_string(number) + std::string(padding, ' ')});
    store.save("p", {.stage = {.step = number + 1}});
    store.commit();
  }

  static void expect_whole(Store& store, std::uint64_t begin, std::uint64_t end) {
    ASSERT_EQ(store.begin(), begin);
    ASSERT_EQ(store.end(), end);
    EXPECT_EQ(store.lane("p")->stage.step, end);
    for (std::uint64_t number = begin; number < end; ++number) {
      EXPECT_EQ(std::stoull(std::string{store.message(number).payload}), number);
    }
  }

  [[nodiscard]] std::string journal_after(int steps) const {
    Store store = open();
    for (int i = 0; i < steps; ++i) step(store);
    return read("journal");
  }
};

TEST_F(Storing, OnlyWhatWasCommittedSurvives) {
  {
    Store store = open();
    step(store);
    store.add({"p", "staged"});
    store.save("p", {});
    EXPECT_EQ(store.end(), 1);
  }
  Store store = open();
  expect_whole(store, 0, 1);
}

TEST_F(Storing, LargeSpoolGoesToFilesAndLeavesNone) {
  {
    Store store = open();
    for (int i = 0; i < 70; ++i) step(store, 100'000);
    store.release_before(30);
  }
  Store store = open();
  expect_whole(store, 30, 70);
  EXPECT_GT(store.spool_bytes(), 40 * 100'000);
  store.release_before(70);
  store.compact();
  EXPECT_EQ(store.spool_bytes(), 0);
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator{folder}, {}), 1);
  EXPECT_LT(std::filesystem::file_size(folder / "journal"), 1000);
}

TEST_F(Storing, WorksWithoutAFolder) {
  Store store{"", "a test"};
  for (int i = 0; i < 70; ++i) step(store, 100'000);
  store.release_before(30);
  expect_whole(store, 30, 70);
}

TEST_F(Storing, CrashAtAnyByteOfACommitLeavesOneStateOrTheOther) {
  const std::string before = journal_after(2);
  const std::string after = journal_after(1);
  for (std::size_t size = before.size(); size <= after.size(); ++size) {
    write("journal", before + after.substr(before.size(), size - before.size()));
    Store store = open();
    expect_whole(store, 0, size == after.size() ? 3 : 2);
  }
}

TEST_F(Storing, CrashDuringCompactionLosesNothing) {
  const std::string before = journal_after(2);
  open().compact();
  write("journal", before);
  write("journal.draft", "half");
  Store store = open();
  step(store);
  store.compact();
  expect_whole(store, 0, 3);
}

TEST_F(Storing, EveryCutAndEveryChangedByteIsRefused) {
  std::ignore = journal_after(1);
  open().compact();
  std::ignore = journal_after(2);
  for (const char* name : {"journal", "spool-0"}) {
    const std::string whole = read(name);
    for (std::size_t i = 0; i < whole.size(); ++i) {
      std::string changed = whole;
      changed[i] ^= 1;
      for (const std::string& damaged : {changed, whole.substr(0, i)}) {
        write(name, damaged);
        EXPECT_THAT([this] { std::ignore = open(); }, refuses_with("damaged")) << name << i;
      }
    }
    std::filesystem::remove(folder / name);
    EXPECT_THAT([this] { std::ignore = open(); }, refuses_with("missing"));
    write(name, whole);
  }
  Store store = open();
  expect_whole(store, 0, 3);
}

TEST_F(Storing, NewerVersionIsRefused) {
  std::string journal = journal_after(1);
  journal[16] = state_version + 1;
  write("journal", journal);
  EXPECT_THAT([this] { std::ignore = open(); }, refuses_with("newer release"));
}

TEST_F(Storing, FolderServesOneProcessInOneRole) {
  {
    const Store first = open();
    EXPECT_THAT([this] { std::ignore = open(); }, refuses_with("another process"));
  }
  EXPECT_THAT([this] { const Store other(folder, "another role"); }, refuses_with("is for a test"));
}

TEST_F(Storing, StateThatOthersCanReadIsRefused) {
  namespace fs = std::filesystem;
  std::ignore = journal_after(1);
  fs::permissions(folder / "journal", fs::perms::group_read, fs::perm_options::add);
  EXPECT_THAT([this] { std::ignore = open(); }, refuses_with("chmod 600"));
}

}  // namespace
}  // namespace plantveil::live
