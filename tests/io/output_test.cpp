#include <gmock/gmock.h>

#include <cmath>
#include <random>

#include "io/files/input_file.hpp"
#include "io/files/output_file.hpp"
#include "io/scratch.hpp"
#include "io/tables/result_writer.hpp"
#include "io/tables/table_writer.hpp"

namespace plantveil::io {
namespace {

namespace fs = std::filesystem;

TEST(OutputFile, ReplacesAFileOnlyAtCommit) {
  const Scratch scratch;
  const fs::path path = scratch.file("out", "old");
  fs::permissions(path, fs::perms::owner_read | fs::perms::owner_write);
  OutputFile{path}.write("abandoned");
  OutputFile file{path};
  file.write("new");
  EXPECT_EQ(scratch.content("out"), "old");
  file.commit();
  EXPECT_EQ(scratch.content("out"), "new");
  EXPECT_EQ(scratch.count(), 1);
  EXPECT_EQ(fs::status(path).permissions(), fs::perms::owner_read | fs::perms::owner_write);
}

TEST(OutputFile, WritesThroughALink) {
  const Scratch scratch;
  fs::create_symlink("target", scratch.path("link"));
  write_file(scratch.path("link"), "new");
  EXPECT_TRUE(fs::is_symlink(scratch.path("link")));
  EXPECT_EQ(scratch.content("target"), "new");
  EXPECT_THROW(refuse_overwriting(scratch.path("target"), scratch.path("link")), InputError);
}

TEST(OutputFile, RefusesAPathThatCannotBeWritten) {
  const Scratch scratch;
  fs::create_symlink("loop", scratch.path("loop"));
  for (const char* name : {"absent/out", ".", "loop"}) {
    EXPECT_THROW(OutputFile{scratch.path(name)}, InputError) << name;
  }
}

TEST(GridFormat, PrintsMultiplesOfTheGridExactly) {
  EXPECT_EQ(GridFormat{1e-4}.text(69'412 * 1e-4), "6.9412");
  EXPECT_EQ(GridFormat{1e-4}.text(-3e-4), "-0.0003");
  EXPECT_EQ(GridFormat{0.1}.text(-0.0), "0.0");
  EXPECT_EQ(GridFormat{1}.text(42), "42");
  EXPECT_EQ(GridFormat{100}.text(4200), "42e2");
  EXPECT_EQ(GridFormat{1e-30}.text(42e-30), "42e-30");
  EXPECT_EQ(GridFormat{}.text(0.1 + 0.2), "0.30000000000000004");
  EXPECT_EQ(GridFormat{}.text(1'700'000'000), "1700000000");
}

TEST(GridFormat, AgreesWithPrintfOnRandomValues) {
  std::mt19937_64 random{1};
  for (int trial = 0; trial < 10'000; ++trial) {
    const int decimals = static_cast<int>(random() % 15);
    const auto count = static_cast<double>(random() >> (18 + random() % 40)) + 1;
    const double value = count / std::pow(10.0, decimals) * (trial % 2 == 0 ? 1 : -1);
    std::array<char, 64> expected{};
    std::snprintf(expected.data(), expected.size(), "%.*f", decimals, value);
    ASSERT_EQ(GridFormat{std::pow(10.0, -decimals)}.text(value), expected.data());
  }
}

TEST(GridFormat, PrintsEveryGroupOfFourDigits) {
  for (int group = 0; group < 10'000; ++group) {
    const int count = 10'000 * group + (9'999 - group);
    std::array<char, 64> expected{};
    std::snprintf(expected.data(), expected.size(), "%d.%04d", group, 9'999 - group);
    ASSERT_EQ(GridFormat{1e-4}.text(count / 1e4), expected.data());
  }
}

TEST(ResultWriterThreads, KeepsTheOrderOfRowsOverBatchesAndFlushes) {
  const Scratch scratch;
  ResultWriter writer{scratch.path("out"), "time", {{"a", 1}}, false};
  std::string expected = "time,a\n";
  for (int row = 0; row < 100'000; ++row) {
    writer.write(std::to_string(row), std::array{2.0 * row});
    expected += std::to_string(row) + ',' + std::to_string(2 * row) + '\n';
    if (row == 50'000) writer.flush();
  }
  writer.commit();
  EXPECT_TRUE(read_document(scratch.path("out")) == expected);
}

TEST(TableWriter, QuotesTextAndKeepsAnEmptyRowVisible) {
  const Scratch scratch;
  TableWriter writer{scratch.path("out"), std::vector<std::string>{"#1", "b, \"c\""}};
  for (const double value : {1.5, std::nan("")}) {
    writer.number(value);
    writer.flush();
    writer.number(INFINITY);
    writer.end_sample();
  }
  writer.commit();
  EXPECT_EQ(scratch.content("out"), "\"#1\",\"b, \"\"c\"\"\"\n1.5,\n\"\",\n");
}

}  // namespace
}  // namespace plantveil::io
