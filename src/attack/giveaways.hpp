// Which clues give a secret away.
#pragma once

#include <vector>

#include "attack/eavesdroppers.hpp"

namespace plantveil::attack {

/// Clues, and the R² that an eavesdropper reaches with nothing else.
struct Giveaway {
  std::vector<Clue> clues;
  MeasuredR2 r2{};
};

/// The single clues that leave the secret less than hidden, the worst first. If none comes near to
/// `recovery`, which is that of `attack_all`, a few clues that do so together stand before them.
/// The clock alone is left to the control. On a short log, one clue may do better than all.
[[nodiscard]] std::vector<Giveaway> giveaways(Eavesdroppers& eavesdroppers,
                                              const Recovery& recovery);

}  // namespace plantveil::attack
