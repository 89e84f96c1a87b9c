#include "text/names.hpp"

#include <gmock/gmock.h>

#include "plantveil/error.hpp"

namespace plantveil {
namespace {

std::vector<std::string> selected_by(const std::string& list,
                                     const std::vector<std::string>& names) {
  return select_columns(std::vector{list}, names, "--outputs");
}

TEST(Names, SelectsByNameAndByRange) {
  EXPECT_THAT(selected_by("4, 1-2", {"c1", "c2", "c3", "c4"}),
              testing::ElementsAre("c4", "c1", "c2"));
  EXPECT_THAT(selected_by("FLOW in,t-1", {"T-1", "Flow  In [l/s]"}),
              testing::ElementsAre("Flow  In [l/s]", "T-1"));
  EXPECT_THAT(selected_by("a,b", {"a,b", "a", "b"}), testing::ElementsAre("a,b"));
}

TEST(Names, RefusesWhatSelectsNothingOrTwice) {
  const auto refuses = [](const char* list, const char* cause) {
    EXPECT_THAT(
        [&] {
          selected_by(list, {"c1", "c2", "Pressure", "ab", "AB"});
        },
        testing::ThrowsMessage<InputError>(testing::HasSubstr(cause)));
  };
  refuses("presure", "Did you mean 'Pressure'?");
  refuses("1-99999999999", "no column 3");
  refuses("2-1", "no numeric column");
  refuses("1,c1", "twice");
  refuses("Ab", "fits both");
}

TEST(Names, SuggestsOnlyWhatIsClose) {
  const std::vector<std::string> names{"design", "detect", "mask"};
  EXPECT_EQ(closest_name("maks", names), "mask");
  EXPECT_EQ(closest_name("det", names), "detect");
  EXPECT_EQ(closest_name("report", names), std::nullopt);
}

}  // namespace
}  // namespace plantveil
