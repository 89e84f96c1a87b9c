#include "assess/example_run.hpp"

#include <algorithm>
#include <utility>

#include "estimate/best_estimate.hpp"
#include "plantveil/masker.hpp"
#include "simulate/growth.hpp"

namespace plantveil {

ExampleRun example_run(const Mechanism& mechanism, Record raw, std::uint64_t seed) {
  Record masked = raw;
  Masker masker(mechanism, insecure_key(seed));
  for (Index k = 0; k < raw.outputs.rows(); ++k) {
    const Sample& sent = masker.step({raw.outputs.row(k), raw.inputs.row(k)});
    masked.outputs.row(k) = sent.outputs;
    masked.inputs.row(k) = sent.inputs;
  }
  ExampleRun run{std::move(raw), std::move(masked), {}, {}, {}};
  run.from_raw = estimate_private(mechanism.plant, run.raw);
  if (!has_steady_estimate(mechanism, Eavesdropper::masked_only)) return run;
  run.knowing_inputs = estimate_private(mechanism, run.masked, run.raw.inputs);
  run.from_masked_only = estimate_private(mechanism, run.masked);
  return run;
}

ExampleRun example_run(const Mechanism& mechanism, std::uint64_t seed) {
  constexpr Index longest = 100;
  const Index steps =
      std::clamp<Index>(steps_to_grow(mechanism.plant, true, 10).value_or(longest), 3, longest);
  return example_run(mechanism, simulate(mechanism.plant, steps, {.seed = seed}), seed);
}

}  // namespace plantveil
