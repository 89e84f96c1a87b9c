#include "live/payloads/payload.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <limits>

#include "live/payloads/encoder.hpp"
#include "live/payloads/limits.hpp"

namespace plantveil::live {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsNan;

const std::vector<std::string> two_channels{"y1", "flow in"};
constexpr double no_value = std::numeric_limits<double>::quiet_NaN();

Reading only_reading(std::string_view payload) {
  const std::vector<Reading> readings = decode_payload(payload, two_channels);
  EXPECT_EQ(readings.size(), 1) << payload;
  return readings.at(0);
}

std::string fault_in(std::string_view payload) {
  try {
    std::ignore = decode_payload(payload, two_channels);
  } catch (const MalformedMessage& error) {
    return error.what();
  }
  return "accepted";
}

TEST(Payload, EveryFormatGivesTheSameSample) {
  for (
      const std::string_view payload : {
          R"({"time": 1700000000.5, "y1": 6.5, "flow in": 3, "other": [1]})",
          "\uFEFF {\"flow in\": \"3\", \"y1\": \"6.5\", \"time\": \"1700000000.5\"} ",
          R"({"timestamp": 1700000000500, "y1": 6.5, "flow in": 3})",
          R"({"time": 1.7000000005e12, "y1": 65e-1, "flow in": 3})",
          R"({"time": "2023-11-14T23:13:20.5+01:00", "y1": 6.5, "flow in": 3})",
          R"([{"time": 1700000000.5, "y1": 6.5, "flow in": 3}])",
          R"({"fields": {"y1": 6.5, "flow in": 3}, "tags": {"y1": "9"}, "timestamp": 1700000000500})",
          R"({"metrics": [{"fields": {"y1": 6.5}, "timestamp": 1700000000500000},
                           {"fields": {"idle": 99}, "timestamp": 5},
                           {"fields": {"flow in": 3}, "timestamp": 1700000000500000}]})",
          R"(m y1=6.5,flow\ in=3i 1700000000500000000)",
          R"(a\ b,y1=9,t=c\ d note="x \" y1=7, \\",y1=6.5,flow\ in=3u 1700000000500000000)",
          "# note\r\nm y1=6.5 1700000000500000000\r\n\r\nn flow\\ in=3 1700000000500000000\r\n",
      }) {
    const Reading reading = only_reading(payload);
    EXPECT_EQ(reading.stamp->seconds, 1700000000.5) << payload;
    EXPECT_THAT(reading.values, ElementsAre(6.5, 3)) << payload;
  }
}

TEST(Payload, WhatIsNoNumberIsMissing) {
  for (const std::string value :
       {"null", "NaN", "-Infinity", R"("Bad")", R"("inf")", "[1]", "{}"}) {
    EXPECT_THAT(only_reading(R"({"time": 1, "flow in": true, "y1": )" + value + "}").values,
                ElementsAre(IsNan(), 1));
  }
  EXPECT_THAT(only_reading(R"(m y1="Bad",flow\ in=F 1)").values, ElementsAre(IsNan(), 0));
}

TEST(Payload, BatchComesInOrderOfTime) {
  const auto readings = decode_payload("m y1=2 2000000000\nm y1=1 1000000000", two_channels);
  ASSERT_EQ(readings.size(), 2);
  EXPECT_EQ(readings[0].stamp->text, "1");
  EXPECT_EQ(readings[1].values[0], 2);
}

TEST(Payload, ChannelNamedLikeATimeIsNoTime) {
  const std::vector<std::string> channels{"timestamp"};
  EXPECT_FALSE(decode_payload(R"({"timestamp": 7})", channels).at(0).stamp);
}

TEST(Payload, SecretNamedLikeATimeIsNoTime) {
  const std::vector<std::string> secrets{"time"};
  const auto readings =
      decode_payload(R"({"time": 42, "timestamp": 7, "y1": 1})", two_channels, secrets);
  EXPECT_EQ(readings.at(0).stamp.value().seconds, 7);
}

TEST(Payload, ChannelNamedTimeKeepsItsName) {
  Encoder encoder{Format::json, "masked", "", {{"time"}}};
  EXPECT_EQ(encoder.encode(stamp_from_seconds(7), std::vector{0.5}),
            R"({"timestamp":7,"time":0.5})");
}

TEST(Payload, FaultsAreNamed) {
  EXPECT_THAT(fault_in(" \n"), HasSubstr("empty"));
  EXPECT_THAT(fault_in(R"({"time": 1, "y1": 6.5)"), HasSubstr("not valid JSON"));
  EXPECT_THAT(fault_in(R"({"time": 1, "y1": 1e999})"), HasSubstr("not valid JSON"));
  EXPECT_THAT(fault_in(R"({"time": 1, "Y1": 6.5})"), HasSubstr("none of the model's channels"));
  EXPECT_THAT(fault_in(R"({"time": "y1 is 6.5", "y1": 6.5})"), HasSubstr("its time"));
  EXPECT_THAT(fault_in(R"({"time": "12:00:00", "y1": 6.5})"), HasSubstr("its time"));
  EXPECT_THAT(fault_in("[6.5]"), HasSubstr("not a JSON object"));
  EXPECT_THAT(fault_in(std::string(100'000, '[')), HasSubstr("nested"));
  EXPECT_THAT(fault_in("m,at=a y1=1 5\nm,at=b y1=2 5"), HasSubstr("two values"));
  EXPECT_THAT(fault_in("m y1=1 5\nm y1=2"), HasSubstr("only some"));
  for (const char* line : {"6.5", "m y1", "m y1=", "m y1=6,5 1", "m y1=\"6 1", "m y1=1 1.5",
                           "m y1=1 1 2", "m y1=1 99999999999999999999"}) {
    EXPECT_THAT(fault_in(line), HasSubstr("line protocol")) << line;
  }
  std::string many;
  for (std::size_t i = 0; i <= max_message_samples; ++i) many += "m y1=1\n";
  EXPECT_THAT(fault_in(many), HasSubstr("too many"));
}

std::string encoded(Format format, std::string_view time, const std::vector<double>& values) {
  Encoder encoder{format, "masked", "a b", {{"y1", 1e-2}, {"flow in"}}};
  return std::string{encoder.encode(*parse_stamp(time), values)};
}

TEST(Encoder, WritesEachFormat) {
  const std::vector<double> values{6.25, no_value};
  EXPECT_EQ(encoded(Format::json, "1.5", values), R"({"time":1.5,"y1":6.25,"flow in":null})");
  EXPECT_EQ(encoded(Format::telegraf, "1.5", values),
            R"({"name":"masked","tags":{"plant":"a b"},"fields":{"y1":6.25},"timestamp":1.5})");
  EXPECT_EQ(encoded(Format::influx, "1.5", values), R"(masked,plant=a\ b y1=6.25 1500000000)");
  EXPECT_EQ(encoded(Format::table, "1.5", values), "a b,1.5,6.25,\n");
}

TEST(Encoder, BackslashInAKeyStandsForItselfAsInTelegraf) {
  const std::vector<std::string> channels{R"(PLC\flow in)"};
  Encoder encoder{Format::influx, "m", "", {{channels[0]}}};
  const std::string_view line = encoder.encode(stamp_from_seconds(1), std::vector{0.5});
  EXPECT_EQ(line, R"(m PLC\flow\ in=0.5 1000000000)");
  EXPECT_THAT(decode_payload(line, channels).at(0).values, ElementsAre(0.5));
}

TEST(Encoder, WhatItWritesIsReadBack) {
  for (const Format format : {Format::json, Format::telegraf, Format::influx}) {
    for (const char* time : {"0", "-0.25", "007", "1700000000123", "2023-11-14 22:13:20", "1e-3"}) {
      const Reading reading = only_reading(encoded(format, time, {-6.25, 0.1 + 0.2}));
      EXPECT_EQ(reading.stamp->seconds, parse_stamp(time)->seconds) << time;
      EXPECT_THAT(reading.values, ElementsAre(-6.25, 0.1 + 0.2));
    }
    EXPECT_THAT(only_reading(encoded(format, "1", {no_value, no_value})).values,
                ElementsAre(IsNan(), IsNan()));
  }
}

TEST(Stamp, KeepsEveryNanosecond) {
  for (const std::int64_t count : {std::int64_t{1700000000123456789}, std::int64_t{-1},
                                   std::int64_t{0}, std::numeric_limits<std::int64_t>::min()}) {
    EXPECT_EQ(nanoseconds_text(stamp_from_nanoseconds(count)), std::to_string(count));
  }
  EXPECT_EQ(only_reading(R"({"fields": {"y1": 1}, "timestamp": 1700000000123456789})").stamp->text,
            "1700000000.123456789");
}

}  // namespace
}  // namespace plantveil::live
