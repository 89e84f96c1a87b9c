#include "io/tables/read_ahead.hpp"

#include <gmock/gmock.h>

#include <string>
#include <thread>

#include "io/files/output_file.hpp"
#include "io/scratch.hpp"
#include "plantveil/error.hpp"

namespace plantveil::io {
namespace {

class ReadAheadThreads : public testing::Test {
 protected:
  static constexpr int length = 30'000;

  /// Reads a long table with this last line, and counts the rows that come in their order.
  void read(const std::string& last_line, SampleOptions options = {}) {
    std::string text = "time,a\n";
    for (int row = 0; row < length; ++row) {
      text += std::to_string(row) + ',' + std::to_string(2 * row) + '\n';
    }
    write_file(scratch.path("log.csv"), text + last_line);
    Plant plant;
    plant.outputs = {"a"};
    ReadAhead reader{scratch.path("log.csv"), plant, std::move(options)};
    while (const TimedSample* sample = reader.next()) {
      rows += sample->time_text == std::to_string(rows) && sample->values[0] == 2 * rows ? 1 : 0;
    }
  }

  Scratch scratch;
  int rows = 0;
};

TEST_F(ReadAheadThreads, ANoteComesOnTheCallingThreadAfterTheRows) {
  std::vector<int> rows_before_notes;
  SampleOptions options;
  options.table.on_note = [&, caller = std::this_thread::get_id()](const std::string& text) {
    EXPECT_EQ(std::this_thread::get_id(), caller);
    EXPECT_THAT(text, testing::HasSubstr("count as missing"));
    rows_before_notes.push_back(rows);
  };
  read("30000,Bad\n", options);
  EXPECT_THAT(rows_before_notes, testing::ElementsAre(length));
}

TEST_F(ReadAheadThreads, AnErrorComesAfterTheRowsBeforeIt) {
  EXPECT_THROW(read("30000,1,2,3\n30001,1\n"), InputError);
  EXPECT_EQ(rows, length);
}

}  // namespace
}  // namespace plantveil::io
