#include "io/tables/table_reader.hpp"

#include <gmock/gmock.h>

#include <array>
#include <cmath>
#include <cstdlib>
#include <random>

#include "io/files/limits.hpp"
#include "io/scratch.hpp"
#include "plantveil/files.hpp"
#include "text/numbers.hpp"

namespace plantveil::io {
namespace {

using testing::AllOf;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

// A missing value is -1 here, so that rows compare with ==.
using Rows = std::vector<std::vector<double>>;

struct ReadTable {
  Rows rows;
  std::vector<double> times;
  std::vector<std::string> names, notes;
};

// As `mask` reads, knowing the names.
ReadTable stream_table(std::string_view text, TableOptions options = {},
                       std::vector<std::string> columns = {"a", "b"}) {
  const Scratch scratch;
  ReadTable table;
  options.on_note = [&](const std::string& note) { table.notes.push_back(with_flags(note)); };
  TableReader reader{{scratch.file("log.csv", text)}, options, {.columns = std::move(columns)}};
  while (const TableRow* row = reader.next()) {
    std::ranges::replace_if(
        table.rows.emplace_back(row->values), [](double x) { return std::isnan(x); }, -1);
    if (!reader.time_name().empty()) table.times.push_back(row->time);
  }
  table.names = reader.names();
  return table;
}

// As `fit` reads, knowing nothing.
ReadTable load_table(std::string_view text, TableOptions options = {}) {
  const Scratch scratch;
  ReadTable table;
  options.on_note = [&](const std::string& note) { table.notes.push_back(with_flags(note)); };
  const Log log = read_log(scratch.file("log.csv", text), options);
  for (Index row = 0; row < log.values.rows(); ++row) {
    const Vector values =
        log.values.row(row).array().isNaN().select(-1, log.values.row(row)).transpose();
    table.rows.emplace_back(values.begin(), values.end());
  }
  table.times.assign(log.times.begin(), log.times.end());
  table.names = log.names;
  return table;
}

std::string table_refusal(std::string_view text, const TableOptions& options = {}) {
  return refusal_of([&] { stream_table(text, options); });
}

std::string as_utf16(std::string_view ascii, bool big_endian) {
  std::string bytes;
  for (const char letter : ascii) {
    bytes += big_endian ? std::string{'\0', letter} : std::string{letter, '\0'};
  }
  return bytes;
}

const Rows clean_rows{{1234.5, -2}, {0.25, 4}};
constexpr std::string_view clean_text = "time,a,b\n0,1234.5,-2\n1,0.25,4\n";

TEST(Table, ReadsEverySpellingOfOneTable) {
  const std::vector<std::string> spellings{
      std::string{clean_text},
      "\xEF\xBB\xBF" + std::string{clean_text},
      "\xFF\xFE" + as_utf16(clean_text, false),
      "\xFE\xFF" + as_utf16(clean_text, true),
      as_utf16(clean_text, false),
      "time,a,b\r\n0,1234.5,-2\r1,0.25,4",
      "time;a;b\n0;1234,5;-2\n1;0,25;4\n",
      "time;a;b\n0;1.234,5;-2\n1;0,25;4\n",
      "time;a;b\n0;1\u00A0234,5;\u22122\n1;0,25;+4\n",
      "time;a;b\n0;1\240234,5;-2\n1;0,25;4\n",
      "time,a,b\n0,\"1,234.5\",-2\n1,0.25,4\n",
      "time,a,b\n0,\"1234,5\",-2\n1,\"0,25\",4\n",
      "time\ta\tb\n0\t1234,5\t-2\n1\t0,25\t4\n",
      "time|a|b\n0|1234.5|-2\n1|0.25|4\n",
      "  time    a   b\n  0  1.2345D+03  -2\n  1  2.5e-1 \t 4  \n",
      "time a b\n0 1234,5 -2\n1 0,25 4\n",
      "\"time\",\"a\",\"b\"\n\"0\",\"1234.5\",\"-2\"\n\"1\",\"0.25\",\"4\"\n",
      "TIME , a , b \n0, 1234.5, -2\n1, 0.25, 4\n",
      "time,a,b,\n0,1234.5,-2,\n1,0.25,4,\n,,,\n",
      "time,a,b\n0,1234.5,-2,\n\n  \n,,\n1,0.25,4,\n\x1A",
      "sep=;\ntime;a;b\n0;1234.5;-2\n1;0.25;4\n",
      "Plant 7, line 2\n\nInterval,60\ntime,a,b\ns,K,kg/s\n0,1234.5,-2\n1,0.25,4\n",
      "Report,,\nInterval,60,\n,Tank,Tank\ntime,a,b\n0,1234.5,-2\n1,0.25,4\nTotal,1234.75,2\n",
      "Tags,a,b\ntime,a,b\n0,1234.5,-2\ntime,a,b\n1,0.25,4\n(2 rows)\n",
      "# by savetxt\n# time a b\n0 1234.5 -2\n# halfway\n1 0.25 4\n",
      "```csv\ntime,a,b\n0,1234.5,-2\n1,0.25,4\n```\n",
      "\"time\",\"a\",\"b\"\n\"1\",0,1234.5,-2\n\"2\",1,0.25,4\n",
      "\"time\" \"a\" \"b\"\n\"1\" 0 1234.5 -2\n\"2\" 1 0.25 4\n",
      ",time,a,b\n7,0,1234.5,-2\n8,1,0.25,4\n",
      "note,a,b,time\n\"say \"\"x\"\",\nthen\",1234.5,-2,0\n5\" pipe,0.25,4,1\n",
  };
  for (const std::string& text : spellings) {
    SCOPED_TRACE(text);
    for (const ReadTable& table : {stream_table(text), load_table(text)}) {
      EXPECT_EQ(table.rows, clean_rows);
      EXPECT_THAT(table.times, ElementsAre(0, 1));
      EXPECT_THAT(table.names, ElementsAre("a", "b"));
    }
  }
}

TEST(Table, MatchesNamesInAnyOrderCaseAndCodePage) {
  EXPECT_EQ(stream_table("B [K],x,A\n-2,9,1234.5\n4,9,0.25\n").rows, clean_rows);
  EXPECT_EQ(stream_table("A,a,b\n9,1234.5,-2\n9,0.25,4\n").rows, clean_rows);
  const Rows one_row{{1, 2}};
  EXPECT_EQ(stream_table("\xC4;\xB0\n1;2\n", {}, {"ä", "°"}).rows, one_row);
  EXPECT_EQ(stream_table("\xD2\xEE\xEA;b\n1;2\n", {}, {"ток", "b"}).rows, one_row);
  EXPECT_EQ(stream_table("flow in   flow out\n1 2\n", {}, {"flow in", "flow out"}).rows, one_row);
  EXPECT_THAT(load_table("\xD2\xEE\xEA;b\n1;2\n", {.encoding = "cp1251"}).names,
              ElementsAre("Ток", "b"));
  EXPECT_THAT(load_table("\xD2\xEE\xEA;b\n1;2\n").notes, Contains(HasSubstr("--encoding")));
}

TEST(Table, TakesTextAndEmptyCellsAsMissing) {
  const std::string text = "a,b\nBad,#N/A\n1,\nNaN,2\n#DIV/0!,1.#QNAN\n,\ninf,TRUE\n,\n";
  const Rows expected{{-1, -1}, {1, -1}, {-1, 2}, {-1, -1}, {-1, -1}, {-1, 1}};
  EXPECT_EQ(stream_table(text).rows, expected);
  EXPECT_EQ(load_table(text).rows, expected);
  EXPECT_EQ(stream_table("time,a,b\n0,,\n1,2,3\n").rows, (Rows{{-1, -1}, {2, 3}}));
  EXPECT_EQ(load_table("time,a,b\n0,,\n1,2,3\n2,2,3\n").rows, (Rows{{-1, -1}, {2, 3}, {2, 3}}));
}

TEST(Table, NumbersTheColumnsWhereThereIsNoHeader) {
  EXPECT_THAT(load_table(" 1234.5 -2\n 0.25 4\n").names, ElementsAre("c1", "c2"));
  EXPECT_EQ(stream_table("1234.5,-2\n0.25,4\n", {}, {"c1", "c2"}).rows, clean_rows);
  EXPECT_EQ(stream_table("-2,1234.5\n4,0.25\n", {.columns = {"b", "a"}}).rows, clean_rows);
  const ReadTable dated = load_table("1970-01-01 00:00:05 1234.5 -2\n1970-01-01 00:00:06 0.25 4\n");
  EXPECT_THAT(dated.names, ElementsAre("c2", "c3"));
  EXPECT_THAT(dated.times, ElementsAre(5, 6));
  EXPECT_THAT(load_table("0,1\n1234.5,-2.0\n0.25,4.0\n").names, ElementsAre("0", "1"));
  EXPECT_THAT(load_table("time,101,102\n0,1234.5,-2\n").names, ElementsAre("101", "102"));
}

TEST(Table, ReadsSamplesInColumns) {
  EXPECT_EQ(stream_table("a,1234.5,0.25\nb,-2,4\n", {.samples_in = SamplesIn::columns}).rows,
            clean_rows);
  std::string wide;
  for (const char* cell : {"1.5 ", "2.5 "}) {
    for (int column = 0; column < 150; ++column) {
      wide += cell;
    }
    wide += '\n';
  }
  EXPECT_EQ(load_table(wide).rows, Rows(150, {1.5, 2.5}));
  EXPECT_EQ(stream_table(wide, {}, {"c1", "c2"}).rows, Rows(150, {1.5, 2.5}));
  EXPECT_EQ(load_table(wide, {.samples_in = SamplesIn::rows}).rows.size(), 2);
}

TEST(Table, FindsTheTime) {
  EXPECT_THAT(stream_table("Date,Time,a,b\n02.01.1970,00:00:07,1,2\n").times, ElementsAre(86'407));
  EXPECT_THAT(stream_table("date time a b\n1970-01-02 00:00:07 1 2\n").times, ElementsAre(86'407));
  EXPECT_THAT(stream_table("when,a,b\n1970-01-02,1,2\n").times, ElementsAre(86'400));
  EXPECT_THAT(stream_table("a,b\n1970-01-02,1,2\n").times, ElementsAre(86'400));
  EXPECT_THAT(stream_table("time,a,b\n1.66384622162e12,1,2\n").times, ElementsAre(1663846221.62));
  EXPECT_THAT(stream_table("a,b,t\n1,2,0\n1,2,0.5\n").times, ElementsAre(0, 0.5));
  EXPECT_THAT(stream_table("a,b,n\n1,2,9\n", {.time = "n"}).times, ElementsAre(9));
}

TEST(Table, TakesNoSignalForTheTime) {
  for (const char* text : {"T,a,b\n301.5,1,2\n301.9,1,2\n302.0,1,2\n", "k,a,b\n1,1,2\n1,1,2\n",
                           "a,b,serviced\n1,2,2024-01-31\n", "x,a,b\n0,1,2\n1,1,2\n"}) {
    EXPECT_TRUE(stream_table(text).times.empty()) << text;
  }
  EXPECT_TRUE(stream_table("time,b\n0,1\n", {}, {"time", "b"}).times.empty());
  EXPECT_TRUE(stream_table(clean_text, {.time = "none"}).times.empty());
}

TEST(Table, LearnsTheOrderOfDayAndMonthLateInALog) {
  std::string text = "time,a\n";
  for (int row = 0; row < 300; ++row) {
    text += "01/02/1970 23:59:59,1\n";
  }
  const ReadTable table = load_table(text + "01/03/1970 00:00:00,1\n");
  EXPECT_EQ(table.times.front(), 2 * 86'400 - 1);
  EXPECT_EQ(table.times.back(), 2 * 86'400);
}

TEST(Table, NamesTheOptionThatSettlesAnAmbiguity) {
  const auto check = [](const char* text, const char* option, const TableOptions& settled,
                        const Rows& rows) {
    EXPECT_THAT(table_refusal(text), HasSubstr(option));
    EXPECT_EQ(stream_table(text, settled).rows, rows);
  };
  check("a\tb\n1,234\t2\n", "--decimal", {.decimal = ','}, {{1.234, 2}});
  check("a,b\n\"1,234\",2.5\n", "--decimal", {.decimal = '.'}, {{1234, 2.5}});
  check("a;b\n1.234;2,5\n", "--decimal", {.decimal = ','}, {{1234, 2.5}});
  check("a,b\n1,5,6\n", "--row-names", {.row_names = true}, {{5, 6}});
  check("5,6\n", "--columns", {.columns = {"a", "b"}}, {{5, 6}});
  check("a:b\n5:6\n", "--separator", {.separator = ':'}, {{5, 6}});
  check("time,a,b\n01/02/2024,1,2\n01/03/2024,1,2\n", "--date-order",
        {.date_order = DateOrder::month_first}, {{1, 2}, {1, 2}});
  check("time,a,b\n7 o'clock,1,2\n", "--time", {.time = "none"}, {{1, 2}});
  EXPECT_THAT(stream_table("a;b\n1,234;2\n").notes, Contains(HasSubstr("--decimal point")));
}

TEST(Table, RefusesWhatItCannotPlaceAndQuotesNoCell) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"time,a,b\n0,1,2\n1,777\n", "line 3: the row has 2 cells"},
      {"time,a,b\n0,1,2\n1,777,5,2\n", "line 3: the row has 4 cells"},
      {"time,a,b\n0,777,5,2\n", "decimal comma"},
      {"time,a,b,\n0,1,2,\n1,777,5,2\n", "beyond the last named column"},
      {"time,a,b\n0,777.1.1,2\n", "line 2, column 'a'"},
      {"time,a,b\n0,(777),2\n", "not a plain number"},
      {"time,a,b\n0,777-,2\n", "not a plain number"},
      {"time;a;b\n0;1.5;777,5\n", "mixes decimal"},
      {"time,a,b\n2024-01-31,1,2\n777,1,2\n", "no time"},
      {"time,a,b\n0,1,2\n1,\"777,2\n", "line 3 opens a quote"},
      {"time,a,b\n0,1,2\n1,\"777\"x,2\n", "closing quote"},
      {"time,a,b\n0,1,2\ntime,b,a\n1,777,2\n", "another order"},
      {"a,b,a\n1,2,777\n", "both named 'a'"},
      {"x777,a\n1,2\n", "no column 'b'"},
      {"777,777\n", "no header"},
      {"PK\3\4 777", "workbook"},
      {"{\"a\": 777}", "JSON"},
      {"", "empty"},
  };
  for (const auto& [text, cause] : cases) {
    const std::string message = table_refusal(text);
    EXPECT_THAT(message, AllOf(HasSubstr("log.csv: "), HasSubstr(cause))) << text;
    EXPECT_THAT(message.substr(message.find("log.csv")), Not(HasSubstr("777")));
  }
}

TEST(Table, OwnsUpToSkippingWhatMayBeARow) {
  EXPECT_THAT(stream_table("lot,a,b\nx,1,2\n#7,1,2\n").notes, Contains(HasSubstr("from line 3")));
}

TEST(Table, SuggestsANearColumn) {
  EXPECT_THAT(refusal_of([] { stream_table("presure,b\n1,2\n", {}, {"pressure"}); }),
              HasSubstr("'presure'?"));
}

TEST(Table, LeavesOutColumnsOfLabelsButNotAGarbledSignal) {
  const ReadTable table = load_table("batch,a,b\n12A,1234.5,-2\n12B,0.25,4\n");
  EXPECT_EQ(table.rows, clean_rows);
  EXPECT_THAT(table.notes, Contains(HasSubstr("batch")));
  EXPECT_THAT(refusal_of([] { load_table("a,b\n1,2\n3 kg,4\n"); }),
              HasSubstr("line 3, column 'a'"));
}

TEST(Table, ReadsShortDecimalsAsTheCLibraryDoes) {
  std::mt19937_64 random{1};
  NumberReader reader{'.', ','};
  for (int trial = 0; trial < 20'000; ++trial) {
    std::string text = std::to_string(random() >> (random() % 64));
    text.insert(1 + random() % text.size(), ".");
    if (trial % 2 == 0) text.insert(0, "-");
    double value = 0;
    ASSERT_EQ(reader.read(text, value), CellKind::number) << text;
    ASSERT_EQ(value, std::strtod(text.c_str(), nullptr)) << text;
  }
}

TEST(Table, NamesTheFormatOfTimesThatLookLikeNumbers) {
  const std::vector<std::array<std::string, 2>> tables{
      {"time,a,b\n2024013123,1,2\n2024020100,1,2\n", "%Y%m%d%H"},
      {"time,a,b\n45322.958333333,1,2\n45323,1,2\n", "excel"}};
  for (const auto& [text, format] : tables) {
    EXPECT_THAT(stream_table(text).notes, Contains(HasSubstr("--time-format " + format)));
    EXPECT_THAT(stream_table(text, {.time_format = format}).times,
                ElementsAre(1'706'742'000, 1'706'745'600));
  }
}

TEST(Table, ReadsAnHourWithNoMinutes) {
  for (const char* text : {"time,a,b\n2024-01-31 23,1,2\n", "Date,Hour,a,b\n31/01/2024,23,1,2\n",
                           "year,month,day,hour,a,b\n2024,1,31,23,1,2\n"}) {
    EXPECT_THAT(stream_table(text).times, ElementsAre(1'706'742'000)) << text;
  }
}

TEST(Table, ReadsALabViewFile) {
  const std::string text =
      "LabVIEW Measurement\t\nWriter_Version\t2\nDecimal_Separator\t,\nTime\t10:00:00,5\n"
      "***End_of_Header***\t\n\t\nChannels\t2\t\t\nSamples\t2\t2\t\nDelta_X\t1\t1\t\n"
      "***End_of_Header***\t\t\t\nX_Value\ta\tb\tComment\n0\t1234,500\t-2\tstart\n1\t0,250\t4\n";
  EXPECT_EQ(stream_table(text).rows, clean_rows);
  EXPECT_EQ(load_table(text).rows, clean_rows);
}

TEST(Table, ReadsWordsAsTheCallerSays) {
  const Scratch scratch;
  const WordReader words = [](std::string_view word) { return word == "=x" ? 7 : NAN; };
  TableReader reader{{scratch.file("log.csv", "a,b\n1,'=x\n2,\n")},
                     {},
                     {.columns = {"a"}, .optional_columns = {"b"}, .word_columns = {{"b", words}}}};
  EXPECT_THAT(reader.next()->values, ElementsAre(1, 7));
  EXPECT_TRUE(std::isnan(reader.next()->values[1]));
}

TEST(Table, KeepsToItsLimits) {
  EXPECT_THAT(table_refusal("a,b\n1," + std::string(max_line_bytes, '2')),
              HasSubstr("line 2 is longer"));
  EXPECT_THAT(table_refusal("a,b" + std::string(max_columns, ',')), HasSubstr("limit"));
}

}  // namespace
}  // namespace plantveil::io
