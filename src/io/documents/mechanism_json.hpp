// The mechanism file's keys and checksum.
#pragma once

#include <array>
#include <utility>

#include "io/documents/json.hpp"
#include "plantveil/mechanism.hpp"

namespace plantveil::io {

// The stored members of each kind, under their keys.
inline constexpr std::array<std::pair<const char*, double Figures::*>, 8> stored_figures{{
    {"leakage", &Figures::leakage},
    {"unmasked_leakage", &Figures::unmasked_leakage},
    {"growth_leakage", &Figures::growth_leakage},
    {"input_entropy", &Figures::input_entropy},
    {"cost", &Figures::cost},
    {"gap", &Figures::gap},
    {"false_alarm_rate", &Figures::false_alarm_rate},
    {"input_share", &Figures::input_share},
}};

inline constexpr std::array<std::pair<const char*, double Mechanism::*>, 4> stored_settings{{
    {"false_alarm", &Mechanism::false_alarm},
    {"threshold", &Mechanism::threshold},
    {"epsilon", &Mechanism::epsilon},
    {"input_weight", &Mechanism::input_weight},
}};

inline constexpr std::array<std::pair<const char*, Vector Mechanism::*>, 3> stored_by_channel{{
    {"max_distortion", &Mechanism::max_distortion},
    {"dither", &Mechanism::dither},
    {"grid", &Mechanism::grid},
}};

inline constexpr std::array<std::pair<const char*, Matrix Predictor::*>, 4> stored_predictor{{
    {"predictor_gain", &Predictor::predictor_gain},
    {"filter_gain", &Predictor::filter_gain},
    {"error_covariance", &Predictor::error_covariance},
    {"residual_covariance", &Predictor::residual_covariance},
}};

[[nodiscard]] Json mechanism_json(const Mechanism& mechanism);

/// Whether a document is meant as a mechanism, intact or not.
[[nodiscard]] bool is_mechanism(const Json& document);

[[nodiscard]] Mechanism mechanism_of(const Json& document);

}  // namespace plantveil::io
