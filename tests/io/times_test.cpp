#include "text/times.hpp"

#include <gmock/gmock.h>

namespace plantveil::io {
namespace {

TEST(Times, ReadsEverySpellingOfOneMoment) {
  constexpr double moment = 1'706'713'509;  // date -u -d '2024-01-31 15:05:09' +%s
  for (const char* text :
       {"2024-01-31 15:05:09", "2024-01-31T15:05:09Z", "2024-01-31T16:05:09+01:00",
        "2024-01-31 09:35:09 -0530", "2024-01-31 17:05:09+02", "2024/1/31 15:05:09 UTC",
        "2024-01-31 16:05:09 CET", "20240131T150509", "20240131150509", "31.01.2024 15:05:09",
        "31/01/24 15:05:09", "1/31/2024 3:05:09 PM", "31-Jan-24 15:05:09",
        "31 January 2024, 15:05:09", "Jan 31, 2024 3:05:09pm", "Wed, 31 Jan 2024 15:05:09 GMT"}) {
    EXPECT_EQ(parse_time(text), moment) << text;
  }
  EXPECT_EQ(parse_time("2024-01-31 15:05:09.25"), moment + 0.25);
  EXPECT_EQ(parse_time("2024-01-31 15:05:09,250000000"), moment + 0.25);
  EXPECT_EQ(parse_time("1970-01-01 12:30 AM"), 1800);
  EXPECT_EQ(parse_time("100:00:01"), 360'001);
  EXPECT_EQ(parse_time("14:33.5"), 873.5);
}

TEST(Times, RefusesWhatIsNoTime) {
  for (const char* text : {"",
                           "12",
                           "20240131",
                           "1.5",
                           "2024.5",
                           "1e12",
                           "1663846221620",
                           "May",
                           "2023-02-29",
                           "2024-13-01",
                           "13/13/2024",
                           "2024-01-31 25:00",
                           "10:61",
                           ":",
                           "2024-01-31 10:00:00 6.9",
                           "2024-01-31 6.9",
                           "10.0.0.1",
                           "2024-01/31",
                           "20240131.5",
                           "2024-01-31 10:00:00.1234567891"}) {
    EXPECT_FALSE(is_time(text)) << text;
  }
}

TEST(Times, NeedsTheOrderOnlyWhereItMatters) {
  EXPECT_EQ(parse_time("01/02/1970"), std::nullopt);
  EXPECT_EQ(parse_time("01/02/1970", DateOrder::day_first), 31 * 86'400);
  EXPECT_EQ(parse_time("01/02/1970", DateOrder::month_first), 86'400);
  EXPECT_EQ(parse_time("01/01/1970"), 0);
}

TEST(Times, ScalesEpochTimesToSeconds) {
  for (const double time : {1.7e9, 1.7e12, 1.7e15, 1.7e18}) {
    EXPECT_EQ(epoch_seconds(time), 1.7e9);
  }
  EXPECT_EQ(epoch_seconds(180), 180);
}

TEST(Times, KeepsIntervalsRightAcrossMidnight) {
  for (const auto& [before, after] : {std::pair{"23:59:59", "00:00:00"},
                                      {"01/02/2024 23:59:59", "02/02/2024 00:00:00"},
                                      {"01/02/2024 23:59:59", "01/03/2024 00:00:00"},
                                      {"01/12/2024 23:59:59", "01/13/2024 00:00:00"}}) {
    DateReader reader{{}};
    const double first = reader.read(before).value();
    EXPECT_EQ(reader.read(after).value() - first, 1) << after;
  }
}

TEST(Times, AGivenOrderAlsoHoldsForDots) {
  EXPECT_EQ(parse_time("01.02.1970"), 31 * 86'400);
  EXPECT_EQ(parse_time("01.02.1970", DateOrder::month_first), 86'400);
}

TEST(Times, TwelveDigitsAreAMinute) {
  EXPECT_EQ(parse_time("202401152259"), parse_time("2024-01-15 22:59").value());
}

TEST(Times, AShortYearThatComesFirstIsRefused) {
  DateReader reader{{}};
  EXPECT_TRUE(reader.read("24-01-15 23:59"));
  EXPECT_THROW(static_cast<void>(reader.read("24-01-16 00:00")), std::invalid_argument);
}

TEST(Times, AreSpeltInIsoForm) {
  EXPECT_EQ(iso_time(1'706'713'509), "2024-01-31T15:05:09Z");
  EXPECT_EQ(iso_time(-0.75), "1969-12-31T23:59:59.250000Z");
}

}  // namespace
}  // namespace plantveil::io
