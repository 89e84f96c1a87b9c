#include <utility>

#include "options/declared.hpp"
#include "plantveil/protect.hpp"

namespace plantveil {

Options options_of(ShareOptions& options) {
  return {
      {"max_r2", &options.max_r2,
       "For share: the most of a private signal's variance that an eavesdropper may recover"},
      {"share", &options.share, "Columns that leave, whatever they reveal"},
      {"withhold", &options.withhold, "Columns that stay at the plant"},
      {"stand_ins", &options.stand_ins,
       "Send estimates of the withheld columns in place of the alarm, for a station that cannot be "
       "changed"},
      {"name_sensor", &options.name_sensor,
       "With each alarm, send the name of the sensor most to blame"},
  };
}

Options options_of(ProtectOptions& options) {
  Options declared = options_of(options.fit);
  for (Option& option : declared) {
    if (option.name == "private_names") option.help = "Columns to hide; they never leave";
    if (option.name == "outputs")
      option.help = "Columns that the detector watches; by default all the others";
    if (option.name == "inputs") option.help = "Columns that it watches, and that drive the plant";
    if (option.name == "false_alarm") option.help = "The share of normal rows in alarm";
  }
  for (Option& option : options_of(options.sharing)) declared.push_back(std::move(option));
  declared.push_back({"rule", Word{[&](const auto& text) { options.rule = parse_rule(text); }},
                      "The alarm rule, as in detect. By default auto, and step with `stand_ins`"});
  return declared;
}

}  // namespace plantveil
