#include "summary/exposure_summary.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <nlohmann/json.hpp>
#include <vector>

#include "plantveil/secrecy.hpp"
#include "summary/figure_text.hpp"

namespace plantveil::summary {
namespace {

constexpr std::size_t most_survivors_shown = 6;

/// The R² of a signal that drifts is 1 under any noise, and only the error says something.
bool drifts(const Exposure::Secret& secret) {
  return secret.r2 == 1 && secret.error > 0;
}

std::string secret_line(const Exposure::Secret& secret, const Plant& plant) {
  const std::string verdict =
      fmt::format("{} is {}", secret.name, secrecy_name(secrecy_of(secret.r2)));
  if (drifts(secret)) {
    return fmt::format(
        "{}: it drifts without bound, and an eavesdropper follows it to within {}, against {} "
        "with no noise.\n",
        verdict, with_unit(secret.error, plant, secret.name),
        with_unit(secret.unmasked_error, plant, secret.name));
  }
  return fmt::format("{}: an eavesdropper recovers {} of it, against {} with no noise.\n", verdict,
                     percent_text(secret.r2), percent_text(secret.unmasked_r2));
}

std::string known_channel_line(const Exposure& exposure, const Plant& plant) {
  const Exposure::KnownChannel& known = *exposure.known_channel;
  const auto secret = std::ranges::find(exposure.secrets, known.secret, &Exposure::Secret::name);
  return fmt::format("One who also knows the true values of {} {}.\n", known.name,
                     drifts(*secret)
                         ? fmt::format("follows {} to within {}", known.secret,
                                       with_unit(known.error, plant, known.secret))
                         : fmt::format("recovers {} of {}", percent_text(known.r2), known.secret));
}

std::string survivor_text(const Exposure::Survivor& survivor, const Plant& plant) {
  const std::string noise = "noise of " + with_unit(survivor.noise, plant, survivor.name);
  if (survivor.noise == 0) return "no noise";
  if (std::isnan(survivor.spread)) return noise + "; the model does not say how much it varies";
  if (std::isinf(survivor.spread)) return noise + " on a signal that drifts without bound";
  return fmt::format("{} on a signal that varies by {}{}", noise,
                     with_unit(survivor.spread, plant, survivor.name),
                     survivor.share < 0.5 ? ": what is sent is mostly noise" : "");
}

}  // namespace

io::Json survival_json(const std::vector<Exposure::Survivor>& survivors) {
  io::Json by_name = io::Json::object();
  for (const Exposure::Survivor& survivor : survivors) {
    by_name[survivor.name] = {{"share", io::json_number(survivor.share)},
                              {"spread", io::json_number(survivor.spread)},
                              {"noise", io::json_number(survivor.noise)}};
  }
  return by_name;
}

std::string limits_sentence() {
  return fmt::format("Hidden means at most {} of the variance (R²), and partly hidden at most {}.",
                     percent_text(most_r2_hidden), percent_text(most_r2_partly_hidden));
}

io::Json exposure_json(const Exposure& exposure) {
  io::Json secrets = io::Json::array();
  for (const Exposure::Secret& secret : exposure.secrets) {
    secrets.push_back({{"name", secret.name},
                       {"verdict", secrecy_name(secrecy_of(secret.r2))},
                       {"r2", secret.r2},
                       {"unmasked_r2", secret.unmasked_r2},
                       {"error", secret.error},
                       {"unmasked_error", secret.unmasked_error}});
  }
  io::Json known_channel;
  if (const auto& known = exposure.known_channel) {
    known_channel = {{"name", known->name},
                     {"private", known->secret},
                     {"r2", known->r2},
                     {"error", known->error},
                     {"leakage", io::json_number(known->leakage)}};
  }
  const double r2 = std::ranges::max(exposure.secrets, {}, &Exposure::Secret::r2).r2;
  return {{"verdict", secrecy_name(secrecy_of(r2))},
          {"r2", r2},
          {"private_signals", secrets},
          {"known_channel", known_channel},
          {"survival", survival_json(exposure.survivors)}};
}

std::string privacy_text(const Exposure& exposure, const Plant& plant) {
  std::vector<Exposure::Secret> secrets = exposure.secrets;
  std::ranges::stable_sort(secrets, std::greater{}, &Exposure::Secret::r2);
  std::string text;
  for (const Exposure::Secret& secret : secrets) text += secret_line(secret, plant);
  if (exposure.known_channel) text += known_channel_line(exposure, plant);
  return text + limits_sentence() + "\n";
}

std::string survival_text(std::vector<Exposure::Survivor> survivors, const Plant& plant,
                          bool measured) {
  if (survivors.empty()) return "";
  // Those with no share come after the noisy ones that have one, and before the untouched.
  std::ranges::stable_sort(survivors, {}, [](const Exposure::Survivor& survivor) {
    return std::isnan(survivor.share) ? std::nextafter(1.0, 0.0) : survivor.share;
  });
  const std::size_t hidden = survivors.size() - std::min(survivors.size(), most_survivors_shown);
  survivors.resize(survivors.size() - hidden);
  std::size_t width = 0;
  for (const auto& survivor : survivors) width = std::max(width, survivor.name.size());

  const bool free_inputs = !measured && !plant.inputs.empty() && !plant.input_process;
  std::string text = fmt::format("\nHow much of each other signal survives{}{}\n",
                                 measured ? ", on your logs" : "",
                                 free_inputs ? ", apart from what the inputs drive" : "");
  for (const auto& survivor : survivors) {
    text += fmt::format("  {:<{}}  {:>7}  {}\n", survivor.name, width,
                        std::isnan(survivor.share) ? "" : percent_text(survivor.share),
                        survivor_text(survivor, plant));
  }
  if (hidden > 0) text += fmt::format("  The worst are shown; `json` has the other {}.\n", hidden);
  return text;
}

}  // namespace plantveil::summary
