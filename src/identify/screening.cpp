#include "identify/screening.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "identify/quirks.hpp"
#include "identify/relations.hpp"
#include "plantveil/error.hpp"
#include "text/names.hpp"

namespace plantveil::identify {
namespace {

class Screener {
 public:
  Screener(std::vector<Column> columns, const Timeline& timeline) : timeline_(timeline) {
    result_.columns = std::move(columns);
    for (Index j = 0; j < timeline.values.cols(); ++j) {
      traits_.push_back(examine(timeline.values.col(j)));
    }
  }

  Screening run() && {
    drop_constants();
    handle_relations();
    if (positions(result_.columns, Role::output).empty()) {
      throw InputError(
          "Every output is constant or follows exactly from other values, so there is no residual "
          "for a detector to test. Use a log of real measurements, with their noise.");
    }
    for (const Index j : sent()) protect(j);
    check_excitation();
    note_fine_steps();
    result_.traits = std::move(traits_);
    return std::move(result_);
  }

 private:
  [[nodiscard]] const std::string& name(Index j) const { return result_.columns[j].name; }

  // Of two related columns the later one goes, so private ones come first, and inputs last.
  [[nodiscard]] std::vector<Index> sent() const {
    std::vector<Index> order = positions(result_.columns, Role::output);
    for (const Index j : positions(result_.columns, Role::input)) order.push_back(j);
    std::stable_partition(order.begin(), order.end(),
                          [&](Index j) { return result_.columns[j].is_private; });
    return order;
  }

  void record(Index j, Quirk quirk, const std::string& what) {
    result_.findings.push_back({.column = name(j),
                                .quirk = quirk,
                                .sent = result_.columns[j].sent(),
                                .note = fmt::format("'{}' {}.", name(j), what)});
  }

  void drop(Index j, Quirk quirk, const std::string& why) {
    result_.columns[j].role = Role::unsent;
    record(j, quirk, why + "; it is not sent, since its noise would be plain to see");
  }

  void isolate(Index j, Quirk quirk, const std::string& why) {
    if (std::ranges::find(result_.isolated, name(j)) != result_.isolated.end()) return;
    result_.isolated.push_back(name(j));
    record(j, quirk, why + "; it will share no noise with other columns");
    if (result_.columns[j].is_private) {
      result_.warnings.push_back(
          fmt::format("'{}' is private, is sent, and has values that are easy to guess, which "
                      "noise hides badly. Leave it out of what is sent if you can.",
                      name(j)));
    }
  }

  void drop_constants() {
    for (Index j = 0; j < std::ssize(traits_); ++j) {
      if (traits_[j].levels > 1) continue;
      if (result_.columns[j].is_private) {
        throw InputError(
            fmt::format("The private column '{}' is constant, so the log does not show how it "
                        "affects the others. Use a log in which it changes.",
                        name(j)));
      }
      drop(j, Quirk::constant, "is constant");
    }
  }

  void handle_relations() {
    const std::vector<Index> order = sent();
    if (order.empty()) return;
    std::vector<ColumnTraits> traits;
    traits.reserve(order.size());
    for (const Index j : order) traits.push_back(traits_[j]);
    auto relations = find_relations(timeline_.values(Eigen::all, order), timeline_.age, traits);
    if (!relations) {
      result_.warnings.emplace_back(
          "Too few rows are complete to look for exact relations between columns.");
      return;
    }
    for (Relation& relation : *relations) {
      relation.column = order[relation.column];
      for (Index& source : relation.sources) source = order[source];
      for (Relation::Term& term : relation.terms) term.source = order[term.source];
      handle(relation);
      if (!result_.columns[relation.column].sent()) result_.dropped_relations.push_back(relation);
    }
  }

  void handle(const Relation& relation) {
    const Index j = relation.column;
    std::vector<std::string> others;
    for (const Index source : relation.sources) {
      if (source != j) others.push_back(fmt::format("'{}'", name(source)));
    }
    if (others.empty()) {
      const std::string why = "follows exactly from its own earlier values";
      // The plant's response to a test signal belongs in the model.
      if (result_.columns[j].role == Role::input) return isolate(j, Quirk::related, why);
      return drop(j, Quirk::related, why);
    }
    const std::string why = fmt::format(
        "is {}a linear function of {}{}", relation.exact ? "exactly " : "", listed(others),
        relation.uses_past ? ", earlier rows included"
                           : (relation.exact ? "" : ", up to rounding"));

    std::vector<Index> members = relation.sources;
    members.push_back(j);
    const auto awkward = [&](Index i) { return traits_[i].coarse() || traits_[i].guessable(); };
    if (relation.exact || std::ranges::any_of(members, awkward)) {
      return drop(j, Quirk::related, why);
    }
    // The model knows the relation, so designed noise obeys it. Dither does not, and would set off
    // a detector that watched the relation down to the last digit.
    for (const Index i : members) result_.columns[i].tolerance = 2 * traits_[i].step.value_or(0);
    record(j, Quirk::related, why + "; the model keeps the relation, so that the noise will too");
  }

  void protect(Index j) {
    const ColumnTraits& traits = traits_[j];
    if (traits.levels == 2) return isolate(j, Quirk::binary, "takes only two values");
    if (traits.held) {
      return isolate(j, Quirk::held,
                     fmt::format("holds its value in {:.0f}% of rows", 100 * traits.repeats));
    }
    if (traits.few_levels) {
      return isolate(j, Quirk::stepped, fmt::format("takes only {} values", traits.levels));
    }
    if (!traits.step || std::ranges::count(result_.isolated, name(j)) > 0) return;
    result_.steps[name(j)] = *traits.step;
    if (traits.coarse()) {
      record(j, Quirk::stepped,
             fmt::format("moves in steps of {:g}; it will get dither, or no shared noise",
                         *traits.step));
    } else {
      ++fine_steps_;
    }
  }

  void note_fine_steps() {
    if (fine_steps_ == 0) return;
    result_.notes.push_back(fmt::format(
        "{} written with few enough digits to have a fine step, which the model records.",
        fine_steps_ == 1 ? "1 column is" : fmt::format("{} columns are", fine_steps_)));
  }

  void check_excitation() {
    const std::vector<Index> inputs = positions(result_.columns, Role::input);
    const Vector novelty = own_novelty(timeline_.values(Eigen::all, inputs), timeline_.age);
    for (Index i = 0; i < novelty.size(); ++i) {
      const Index changes = traits_[inputs[i]].changes;
      if (changes >= 5 && novelty[i] >= 1e-3) continue;
      result_.warnings.push_back(fmt::format(
          "Poor excitation: the input '{}' {}, so the log shows the plant's response to little "
          "else. Expect false alarms if it moves in another way; fit on a richer log if you can.",
          name(inputs[i]),
          changes < 5 ? "changes fewer than five times"
                      : "is close to one or two sines, or a ramp"));
    }
  }

  const Timeline& timeline_;
  std::vector<ColumnTraits> traits_;
  Screening result_;
  Index fine_steps_ = 0;
};

}  // namespace

Screening screen(std::vector<Column> columns, const Timeline& timeline) {
  return Screener(std::move(columns), timeline).run();
}

}  // namespace plantveil::identify
