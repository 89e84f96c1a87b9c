#pragma once

#include <optional>
#include <string>
#include <vector>

namespace plantveil {

/// What can be learnt from a long masked record, according to the model.
struct Exposure {
  /// The best estimate of a private signal. R² is 1 for a signal that drifts without bound.
  struct Secret {
    std::string name;
    double r2 = 0;
    double unmasked_r2 = 0;
    double error = 0;  ///< Root mean square, in the signal's own unit.
    double unmasked_error = 0;
  };

  /// What the eavesdropper gains from the true values of one channel that is not private.
  struct KnownChannel {
    std::string name;
    std::string secret;  ///< The private signal that he then estimates best.
    double r2 = 0;
    double error = 0;
    /// In nats per step, with what the plant's growth reveals, and with no credit for dither. It
    /// may be infinite.
    double leakage = 0;
  };

  /// A channel that is not private, as someone gets it who takes the masked values as they are.
  struct Survivor {
    std::string name;
    double spread = 0;  ///< Its standard deviation. Infinite if it drifts; NaN for a free input.
    double noise = 0;   ///< The noise's.
    double share = 0;   ///< The signal's share of the variance that is sent; NaN if there is none.
  };

  std::vector<Secret> secrets;
  /// The channel that helps him most; nothing if no other channel has noise that he sees.
  std::optional<KnownChannel> known_channel{};
  std::vector<Survivor> survivors{};
};

}  // namespace plantveil
