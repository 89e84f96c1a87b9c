#include "attack/giveaways.hpp"

#include <algorithm>
#include <functional>
#include <span>

namespace plantveil::attack {

std::vector<Giveaway> giveaways(Eavesdroppers& eavesdroppers, const Recovery& recovery) {
  constexpr std::size_t most_leads = 6;
  const auto leads = std::span{recovery.leads}.first(std::min(most_leads, recovery.leads.size()));

  // Every clue is tried, since the eavesdroppers pass over the second of two that say the same.
  // Trees cost more, and try only the leads.
  std::vector<Giveaway> found;
  for (const Clue& clue : eavesdroppers.clues()) {
    if (clue.kind == Clue::Kind::clock) continue;
    const bool trees = std::ranges::find(leads, clue) != leads.end();
    const MeasuredR2 r2 = eavesdroppers.attack_with({&clue, 1}, trees).best.r2;
    if (secrecy_of(r2.value) != Secrecy::hidden) found.push_back({{clue}, r2});
  }
  std::ranges::stable_sort(found, std::greater{}, [](const Giveaway& one) { return one.r2.value; });
  if (secrecy_of(recovery.best.r2.value) == Secrecy::hidden) return found;

  const double near = 0.8 * recovery.best.r2.value;
  if (!found.empty() && found.front().r2.value >= near) return found;
  Giveaway together;
  for (std::size_t count = 2; count <= leads.size() && together.r2.value < near; ++count) {
    const std::span<const Clue> some = leads.first(count);
    const MeasuredR2 r2 = eavesdroppers.attack_with(some, recovery.best.name != "linear").best.r2;
    if (r2.value > together.r2.value + 0.02) together = {{some.begin(), some.end()}, r2};
  }
  if (together.r2.value > (found.empty() ? most_r2_hidden : found.front().r2.value + 0.02)) {
    found.insert(found.begin(), together);
  }
  return found;
}

}  // namespace plantveil::attack
