// What a design leaves exposed, in plain words and as JSON.
#pragma once

#include <string>
#include <vector>

#include "io/documents/json.hpp"
#include "plantveil/exposure.hpp"
#include "plantveil/plant.hpp"

namespace plantveil::summary {

/// The keys that an exposure adds to a design's summary.
[[nodiscard]] io::Json exposure_json(const Exposure& exposure);
/// A verdict on each private signal, the worst first, and what one known channel would change.
[[nodiscard]] std::string privacy_text(const Exposure& exposure, const Plant& plant);
/// How much is left of the other signals, the worst first.
[[nodiscard]] std::string survival_text(std::vector<Exposure::Survivor> survivors,
                                        const Plant& plant, bool measured = false);
[[nodiscard]] io::Json survival_json(const std::vector<Exposure::Survivor>& survivors);
/// What the verdicts mean.
[[nodiscard]] std::string limits_sentence();

}  // namespace plantveil::summary
