#include "protect/holdout.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "align/log_samples.hpp"

namespace plantveil {

std::vector<Log> first_parts(std::span<const Log> logs) {
  std::vector<Log> runs = split_runs({logs.begin(), logs.end()});
  for (Log& run : runs) {
    if (run.values.rows() < 4) continue;
    run.run_starts = {run.values.rows() - run.values.rows() / 4};
    run = std::move(split_runs({run}).front());
  }
  return runs;
}

Holdout holdout_of(std::span<const Log> logs, std::span<const Log> first_parts,
                   const Plant& plant) {
  Holdout holdout{logs_as_samples(logs, plant), {}, {}};
  Index position = 0;
  for (std::size_t run = 0; run < holdout.samples.size(); ++run) {
    const Log& whole = holdout.samples[run];
    const Log& part = first_parts[run];
    // Aligned rows are not the log's own, so those are told apart by their times.
    const bool aligned = whole.form == LogForm::samples && part.form != LogForm::samples;
    double earliest = std::numeric_limits<double>::infinity();
    double latest = -earliest;
    for (const double time : part.times) {
      earliest = std::fmin(earliest, time);
      latest = std::fmax(latest, time);
    }
    const double margin = plant.dt.value_or(0);
    for (Index row = 0; row < whole.values.rows(); ++row) {
      const bool seen =
          aligned ? whole.times[row] >= earliest - margin && whole.times[row] <= latest + margin
                  : row < part.values.rows();
      (seen ? holdout.seen : holdout.unseen).push_back(position++);
    }
  }
  return holdout;
}

}  // namespace plantveil
