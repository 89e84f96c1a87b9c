#include "live/service/plan.hpp"

#include <array>

#include "scratch.hpp"

namespace plantveil::live {
namespace {

TEST(Address, HasAllItsParts) {
  const Address address = parse_address("MQTTS://me@site@[::1]:99/a/b c/+");
  EXPECT_EQ(address.user, "me@site");
  EXPECT_EQ(to_string(address), "mqtts://[::1]:99/a/b c/+");
  EXPECT_EQ(parse_address("mqtt://h/t").port, 1883);
  EXPECT_EQ(parse_address("mqtts://[::1]/t").port, 8883);
}

TEST(Address, ErrorsNeverRepeatAPassword) {
  for (const char* text : {"mqtt://u:secret@h/t", "mqtt://u:secret/x@h/t", "ws://u:secret@h/t",
                           "mqtt://h", "mqtt://h/", "mqtt:///t", "mqtt://h:70000/t", "mqtt://h/a+",
                           "mqtt://h/#/a", "mqtt://h/+/+x", "mqtt://h/$share/g/t"}) {
    EXPECT_THAT([text] { std::ignore = parse_address(text); },
                testing::ThrowsMessage<InputError>(testing::Not(testing::HasSubstr("secret"))))
        << text;
  }
}

TEST(Topic, MatchesAsMqttDoes) {
  EXPECT_EQ(Topic{"a/+/c"}.plant_in("a/b/c"), "b");
  EXPECT_EQ(Topic{"a/+/c"}.plant_in("a/b/b/c"), std::nullopt);
  EXPECT_EQ(Topic{"a/+/c"}.plant_in("a/c"), std::nullopt);
  EXPECT_EQ(Topic{"a/#"}.plant_in("a/b/c"), "b/c");
  EXPECT_EQ(Topic{"a/#"}.plant_in("a"), "");
  EXPECT_EQ(Topic{"a"}.plant_in("ab"), std::nullopt);
}

TEST(Shards, AreEvenAndANewOneMovesNoPlantBetweenTheOld) {
  std::array<int, 4> counts{};
  for (int i = 0; i < 3000; ++i) {
    const std::string name = "plant" + std::to_string(i);
    ++counts.at(station_of(name, 3));
    EXPECT_THAT(station_of(name, 4), testing::AnyOf(station_of(name, 3), 4));
  }
  for (const int station : {1, 2, 3}) EXPECT_NEAR(counts.at(station), 1000, 100);
}

class Planning : public InScratch {
 protected:
  [[nodiscard]] auto planning(const std::string& source, const std::string& sink,
                              bool fleet = false) const {
    write("a.json", "");
    const Job job{{.source = {source}, .sink = {sink}}, fleet ? folder : folder / "a.json"};
    return [job] { std::ignore = make_plan(job); };
  }
};

TEST_F(Planning, FeedbackIsRefused) {
  const auto feedback = refuses_with("feed back");
  EXPECT_THAT(planning("mqtt://h/t", "mqtt://H:1883/t"), feedback);
  EXPECT_THAT(planning("mqtt://localhost/t", "mqtt://127.0.0.1/t"), feedback);
  EXPECT_THAT(planning("mqtt://h/p/#", "mqtt://h/p/+/masked", true), feedback);
  EXPECT_THAT(planning("mqtt://h/+/a", "mqtt://h/p/+", true), feedback);
  EXPECT_NO_THROW(planning("mqtt://h/t", "mqtt://other/t")());
  EXPECT_NO_THROW(planning("mqtt://h/p/+/raw", "mqtt://h/p/+/masked", true)());
}

TEST_F(Planning, FleetsAndWildcardsGoTogether) {
  EXPECT_THAT(planning("mqtt://h/raw/+", "mqtt://h/out"), refuses_with("folder"));
  EXPECT_THAT(planning("mqtt://h/raw", "mqtt://h/out", true), refuses_with("folder"));
  EXPECT_THAT(planning("mqtt://h/raw/+", "mqtt://h/out", true), refuses_with("own topic"));
}

}  // namespace
}  // namespace plantveil::live
