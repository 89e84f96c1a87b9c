#include "identify/invariants.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <optional>
#include <string>
#include <utility>

#include "model/digits.hpp"
#include "numeric/linalg.hpp"
#include "text/names.hpp"

namespace plantveil::identify {
namespace {

constexpr double boundless = std::numeric_limits<double>::infinity();

struct Range {
  double low = boundless;
  double high = -boundless;
  Index count = 0;

  void add(double value) {
    if (!std::isfinite(value)) return;
    low = std::min(low, value);
    high = std::max(high, value);
    ++count;
  }
  [[nodiscard]] double width() const { return high - low; }
};

Range range_of(const Eigen::Ref<const Vector>& values) {
  Range range;
  for (const double value : values) range.add(value);
  return range;
}

/// In a log of normal operation a label is constant. To watch it would be to read the answers.
bool is_named_as_label(const std::string& name) {
  static const std::vector<std::string> labels = split(
      "anomaly,anomalous,is_anomaly,changepoint,fault,faulty,faultnumber,fault_number,label,class,"
      "target,attack,att_flag,outlier",
      ',');
  return std::ranges::count(labels, folded(name)) > 0;
}

class InvariantFinder {
 public:
  InvariantFinder(const Timeline& timeline, const Screening& screening)
      : timeline_(timeline), screening_(screening) {
    for (Index j = 0; j < timeline.values.cols(); ++j) {
      const Column& column = screening.columns[j];
      if ((column.sent() || !column.is_private) && !is_named_as_label(column.name)) {
        usable_.push_back(j);
      }
    }
  }

  std::vector<Invariant> run() && {
    for (const Index j : usable_) {
      if (screening_.traits[j].levels == 1) add_constant(j);
      if (screening_.traits[j].levels == 2) add_switch(j);
    }
    for (const Relation& relation : screening_.dropped_relations) add_relation(relation);
    return std::move(found_);
  }

 private:
  [[nodiscard]] Invariant::Term term(Index j, double coefficient = 1, Index lag = 0) const {
    return {screening_.columns[j].name, coefficient, lag, resolution_of(timeline_.values.col(j))};
  }

  void add_constant(Index j) {
    const double value = range_of(timeline_.values.col(j)).low;
    if (std::isfinite(value)) found_.push_back({.terms = {term(j)}, .low = value, .high = value});
  }

  [[nodiscard]] std::array<Range, 2> ranges_by_state(Index j, Index status, double on) const {
    std::array<Range, 2> ranges;
    for (Index step = 0; step < timeline_.values.rows(); ++step) {
      const double state = timeline_.values(step, status);
      if (std::isfinite(state)) ranges.at(state == on ? 1 : 0).add(timeline_.values(step, j));
    }
    return ranges;
  }

  // A pump's status and its flow: the flow's values in the two states lie far apart.
  void add_switch(Index status) {
    if (screening_.traits[status].changes < 4) return;  // Any trend could do as much.
    const Range states = range_of(timeline_.values.col(status));
    for (const Index j : usable_) {
      if (screening_.traits[j].levels <= 2) continue;
      const std::array<Range, 2> ranges = ranges_by_state(j, status, states.high);
      const double gap = std::max(ranges[0].low - ranges[1].high, ranges[1].low - ranges[0].high);
      if (std::min(ranges[0].count, ranges[1].count) < 10 ||
          gap <= std::max(ranges[0].width(), ranges[1].width())) {
        continue;
      }
      for (const std::size_t state : {0U, 1U}) {
        const Range& own = ranges.at(state);
        Invariant invariant{.terms = {term(j)},
                            .low = own.low,
                            .high = own.high,
                            .when = Condition{screening_.columns[status].name, Comparison::equal,
                                              state == 1 ? states.high : states.low}};
        // Unless it stood quite still, only the line halfway to the other state is sure.
        if (own.width() > 0 || own.count < 100) {
          const bool is_lower = own.low < ranges.at(1 - state).low;
          invariant.low = is_lower ? -boundless : own.low - gap / 2;
          invariant.high = is_lower ? own.high + gap / 2 : boundless;
        }
        found_.push_back(std::move(invariant));
      }
    }
  }

  void add_relation(const Relation& relation) {
    const auto is_usable = [&](Index j) { return std::ranges::count(usable_, j) > 0; };
    if (relation.terms.empty() || !is_usable(relation.column) ||
        !std::ranges::all_of(relation.sources, is_usable)) {
      return;
    }
    Invariant invariant{.terms = {term(relation.column)}};
    Vector sums = timeline_.values.col(relation.column);
    double size = range_of(sums.cwiseAbs()).high;
    for (const auto& [source, lag, coefficient] : relation.terms) {
      invariant.terms.push_back(term(source, -coefficient, lag));
      for (Index step = 0; step < sums.size(); ++step) {
        sums(step) -=
            coefficient * (timeline_.age[step] < lag ? NAN : timeline_.values(step - lag, source));
      }
      size += std::abs(coefficient) * range_of(timeline_.values.col(source).cwiseAbs()).high;
    }
    // The margin is for the coefficients' own errors, at values beyond those of the log.
    const Range range = range_of(sums);
    if (range.count == 0) return;
    const double margin = 2 * range.width() + 1e-9 * size;
    invariant.low = range.low - margin;
    invariant.high = range.high + margin;
    found_.push_back(std::move(invariant));
  }

  const Timeline& timeline_;
  const Screening& screening_;
  std::vector<Index> usable_;
  std::vector<Invariant> found_;
};

}  // namespace

std::vector<Invariant> find_invariants(const Timeline& timeline, const Screening& screening) {
  return InvariantFinder(timeline, screening).run();
}

double resolution_of(const Eigen::Ref<const Vector>& values) {
  WrittenDigits digits;
  for (Index k = 0; k < values.size() && digits.significant < 15; ++k) {
    if (k < 10'000 || digits.significant == 0) digits.add(values(k));
  }
  const auto known = values.array().isFinite();
  return digits.rounding_step(known.select(values.array(), 0.0).sum() /
                              static_cast<double>(std::max<Index>(known.count(), 1)));
}

}  // namespace plantveil::identify
