#include "summary/headline.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <utility>

#include "analysis/calibrate.hpp"
#include "analysis/certify.hpp"
#include "assess/eavesdropper.hpp"
#include "audit/privacy.hpp"
#include "summary/assessment_summary.hpp"
#include "summary/audit_summary.hpp"
#include "summary/exposure_summary.hpp"
#include "summary/figure_text.hpp"
#include "summary/share_summary.hpp"
#include "text/names.hpp"

namespace plantveil::summary {
namespace {

constexpr std::size_t most_in_headline = 3;
constexpr const char* equal_case = "without masking, at equal false alarms";

// Whole percent, unless that would cross a verdict's limit.
std::string roughly_recovered_text(double r2) {
  const double rounded = std::round(100 * r2) / 100;
  return recovered_text(secrecy_of(rounded) == secrecy_of(r2) ? rounded : r2);
}

std::string rows_text(double rows) {
  return number_text(rows) + (number_text(rows) == "1" ? " row" : " rows");
}

class HeadlineWriter {
 public:
  HeadlineWriter(const Mechanism& mechanism, const Assessment& assessment)
      : mechanism_(mechanism),
        plant_(mechanism.plant),
        assessment_(assessment),
        audit_(assessment.audit),
        shares_(mechanism.method == Method::share) {}

  Headline write() && {
    write_privacy();
    write_false_alarms();
    if (audit_ && audit_->detection) write_measured_detection();
    write_modelled_detection();
    if (shares_) {
      write_columns();
    } else {
      write_survival();
    }
    return std::move(out_);
  }

 private:
  [[nodiscard]] const Compared<Recovery>& modelled(const PrivateSignal& signal) const {
    return recovery_by(signal, mechanism_.figures.eavesdropper);
  }

  void write_privacy() {
    std::vector<PrivateSignal> signals = assessment_.private_signals;
    std::ranges::stable_sort(signals, std::greater{}, [&](const PrivateSignal& signal) {
      const PrivacyAudit* audited = audit_of(assessment_, signal.name);
      return audited ? audited->masked_r2.value : signal.r2;
    });
    for (std::size_t i = 0; i < std::min(signals.size(), most_in_headline); ++i) {
      const PrivacyAudit* audited = audit_of(assessment_, signals[i].name);
      const KeyFigure figure = audited ? tell_measured(*audited) : tell_modelled(signals[i]);
      if (i == 0) out_.figures.push_back(figure);
    }
    if (signals.size() > most_in_headline) {
      out_.privacy.push_back(fmt::format("Of the other {} private signals he recovers no more.",
                                         signals.size() - most_in_headline));
    }
    out_.limits = limits_sentence();
    if (!audit_) {
      out_.limits += fmt::format(
          " This is by the model, for an eavesdropper who {}; `logs` measures it on a log.",
          eavesdropper_text(plant_, mechanism_.figures.eavesdropper));
    }
  }

  KeyFigure tell_modelled(const PrivateSignal& signal) {
    const auto& [unmasked, masked] = modelled(signal);
    const std::string verdict = fmt::format("{} is {}{}", signal.name, secrecy_name(signal.secrecy),
                                            audit_ ? ", by the model" : "");
    if (std::isinf(signal.spread) && std::isfinite(masked.error)) {
      KeyFigure figure{"Eavesdropper's error" + basis(),
                       with_unit(unmasked.error, plant_, signal.name),
                       with_unit(masked.error, plant_, signal.name)};
      out_.privacy.push_back(
          fmt::format("{}: it drifts without bound, and an eavesdropper follows it to within {}, "
                      "against {} without masking.",
                      verdict, figure.masked, figure.unmasked));
      return figure;
    }
    KeyFigure figure{fmt::format("Recovered of {}{}", signal.name, basis()),
                     recovered_text(unmasked.r2), recovered_text(signal.r2)};
    out_.privacy.push_back(
        fmt::format("{}: an eavesdropper recovers {} of it, against {} without masking.", verdict,
                    figure.masked, figure.unmasked));
    if (signal.trained_r2) {
      out_.privacy.push_back(fmt::format(
          "One who is trained on a simulated run of all that leaves, {} too, recovers {}.",
          mechanism_.sharing.stand_ins     ? "the stand-ins"
          : mechanism_.sharing.name_sensor ? "the verdicts and the named sensor"
                                           : "the verdicts",
          roughly_recovered_text(signal.trained_r2->value)));
    }
    return figure;
  }

  KeyFigure tell_measured(const PrivacyAudit& signal) {
    KeyFigure figure{fmt::format("Recovered of {}, on your logs", signal.name),
                     roughly_recovered_text(signal.unmasked_r2.value),
                     roughly_recovered_text(signal.masked_r2.value)};
    const bool unsure = is_in_doubt(signal);
    out_.privacy.push_back(
        fmt::format("{} {} {}{}: on your logs an eavesdropper recovers {} of it ({} to {}), "
                    "against {} without masking.",
                    signal.name, unsure ? "seems" : "is", secrecy_name(signal.secrecy),
                    unsure ? ", but the logs are too short to be sure" : "", figure.masked,
                    roughly_recovered_text(signal.masked_r2.low),
                    roughly_recovered_text(signal.masked_r2.high), figure.unmasked));
    if (secrecy_of(signal.promised_r2) > signal.secrecy) {
      out_.privacy.push_back(
          fmt::format("By the design, a better eavesdropper recovers {}, and it is {}.",
                      roughly_recovered_text(signal.promised_r2),
                      secrecy_name(secrecy_of(signal.promised_r2))));
    }
    if (const auto& accuracy = signal.balanced_accuracy) {
      out_.privacy.push_back(fmt::format(
          "He tells its {} levels apart with a balanced accuracy of {}; guessing gives {}.",
          accuracy->levels, roughly_recovered_text(accuracy->masked),
          roughly_recovered_text(1 / static_cast<double>(accuracy->levels))));
    }
    if (!signal.giveaways.empty()) out_.privacy.push_back(giveaway_sentence(signal.giveaways));
    if (signal.clock_r2) {
      out_.privacy.push_back(fmt::format("The time of day alone reveals {}.",
                                         roughly_recovered_text(signal.clock_r2->value)));
    }
    return figure;
  }

  // Where the threshold was set on a log, the rates on its held-out rows are what a user will meet.
  void write_false_alarms() {
    Compared<double> rates = assessment_.false_alarm_rate;
    std::string rows = "normal rows";
    std::string label = "False alarms" + basis();
    if (audit_ && audit_->false_alarms) {
      rates = {audit_->false_alarms->unmasked.value, audit_->false_alarms->masked.value};
      rows = "the logs' normal rows";
      label = "False alarms, on your logs";
    } else if (const auto held_out = held_out_false_alarms()) {
      rates = {held_out->unmasked.value, held_out->masked.value};
      rows = "the held-out rows of the fitted log";
      label = "False alarms, on held-out rows";
    } else if (audit_) {
      rows += ", by the model";
    }
    const KeyFigure figure{label, percent_text(rates.unmasked), percent_text(rates.masked)};
    out_.alarms.push_back(fmt::format(
        "{} {} of {}.",
        assessment_.rule == Rule{}
            ? "False alarms"
            : fmt::format("Under the rule {}, false alarms", to_string(assessment_.rule)),
        figure.unmasked == figure.masked
            ? "stay at " + figure.masked
            : fmt::format("{} from {} to {}", rates.masked > rates.unmasked ? "rise" : "go",
                          figure.unmasked, figure.masked),
        rows));
    if (shares_) out_.alarms.back() += " The plant runs the detector on its raw data.";
    out_.figures.push_back(figure);
  }

  [[nodiscard]] std::optional<AlarmRates> held_out_false_alarms() const {
    if (assessment_.rule != Rule{}) return std::nullopt;
    return held_out_rates(mechanism_, added_residual_covariances(mechanism_));
  }

  void write_measured_detection() {
    const AlarmRates& rates = *audit_->detection;
    const std::optional<double> equal = audit_->unmasked_detection_at_equal_false_alarms;
    KeyFigure figure{"Faulty rows caught, on your logs",
                     percent_text(equal.value_or(rates.unmasked.value)),
                     percent_text(rates.masked.value)};
    if (equal && !shares_) figure.unmasked_case = equal_case;
    std::string comparison = fmt::format("against {} {}", figure.unmasked, figure.unmasked_case);
    if (equal && rates.masked.low <= *equal && *equal < rates.masked.value) {
      comparison = fmt::format("about as many as {}", equal_case);
    }
    if (figure.masked == figure.unmasked) comparison = "as " + figure.unmasked_case;
    out_.alarms.push_back(fmt::format("{} of the logs' {} faulty rows raise an alarm, {}.",
                                      figure.masked, rates.masked.rows, comparison));
    out_.figures.push_back(figure);

    const CaughtFaults caught = caught_faults(*audit_, &LabelledFault::masked_delay);
    if (caught.caught == 0) return;
    const std::string delay = rows_text(static_cast<double>(caught.median_delay));
    out_.alarms.back() +=
        caught.faults == 1
            ? fmt::format(" The fault's first alarm has a delay of {}.", delay)
            : fmt::format(" Of the {} faults, {} caught, with a median delay of {}.", caught.faults,
                          caught.caught == 1 ? "1 is" : fmt::format("{} are", caught.caught),
                          delay);
  }

  // A mean over faults would hide the one that the filter absorbs, so the worst come first.
  void write_modelled_detection() {
    const bool measured = audit_ && audit_->detection;
    std::vector<const FaultAssessment*> faults;
    faults.reserve(assessment_.faults.size());
    for (const FaultAssessment& fault : assessment_.faults) faults.push_back(&fault);
    std::ranges::stable_sort(
        faults, {}, [](const FaultAssessment* fault) { return fault->settled.masked.rate; });
    const bool many = faults.size() > most_in_headline;
    faults.resize(many ? 1 : faults.size());

    for (const FaultAssessment* fault : faults) {
      const std::string size = with_unit(fault->size, plant_, fault->name);
      const std::string what = plant_.fault_output.cols() > 0
                                   ? fmt::format("{} of size {}", fault->name, size)
                                   : fmt::format("a bias of {} on {}", size, fault->name);
      const AtEqualFalseAlarms& equal = fault->unmasked_at_equal_false_alarms;
      const std::string raw_case = shares_ ? KeyFigure{}.unmasked_case : equal_case;
      const KeyFigure onset{fmt::format("Caught at onset{}: {}", basis(), what),
                            percent_text(equal.onset), percent_text(fault->onset.masked.rate),
                            raw_case};
      const KeyFigure settled{"Caught once settled" + basis(), percent_text(equal.settled),
                              percent_text(fault->settled.masked.rate), raw_case};
      out_.alarms.push_back(fmt::format(
          "By the model, {}{} alarms on {} of rows at its onset and {} once settled{}.{}", what,
          many ? fmt::format(", the hardest of {} faults,", assessment_.faults.size()) : "",
          onset.masked, settled.masked,
          shares_
              ? ""
              : fmt::format(", against {} and {} {}", onset.unmasked, settled.unmasked, raw_case),
          delay_sentence(*fault)));
      if (!measured && fault == faults.front()) {
        out_.figures.insert(out_.figures.end(), {onset, settled});
      }
    }
  }

  // A rule with a memory needs some rows to catch a fault, which its onset does not show.
  [[nodiscard]] std::string delay_sentence(const FaultAssessment& fault) const {
    const double masked = fault.delay.masked.value;
    const double unmasked = fault.unmasked_at_equal_false_alarms.delay.value;
    if (assessment_.rule == Rule{} || std::isnan(masked)) return "";
    const auto rounded = [](double rows) { return std::round(10 * rows) / 10; };
    return fmt::format(
        " Its mean delay is {}{}.", rows_text(rounded(masked)),
        shares_ || std::isnan(unmasked) ? "" : ", against " + number_text(rounded(unmasked)));
  }

  void write_columns() {
    const std::vector<std::string> withheld = withheld_channels(mechanism_);
    out_.survival = leaving_sentence(mechanism_);
    if (withheld.empty()) return;
    out_.survival += fmt::format(" {}: {}.",
                                 mechanism_.sharing.stand_ins
                                     ? "These are estimates, and the station must be told"
                                     : "These stay at the plant",
                                 listed(withheld));
  }

  void write_survival() {
    std::vector<Exposure::Survivor> others = survivors_shown(assessment_);
    std::erase_if(others, [](const Exposure::Survivor& other) { return std::isnan(other.share); });
    if (others.empty()) return;
    const Exposure::Survivor& worst =
        *std::ranges::min_element(others, {}, &Exposure::Survivor::share);
    if (worst.noise == 0) return;
    out_.survival =
        fmt::format("Of {}{}, {} survives: it varies by {}, and gets noise of {}.", worst.name,
                    others.size() > 1 ? ", the most disturbed of the other signals" : "",
                    percent_text(worst.share), with_unit(worst.spread, plant_, worst.name),
                    with_unit(worst.noise, plant_, worst.name));
    if (out_.figures.size() < 4) {
      out_.figures.push_back(
          {fmt::format("Survives of {}{}", worst.name, audit_ ? ", on your logs" : ""), "100%",
           percent_text(worst.share)});
    }
  }

  // For a figure of the model that stands among measured ones.
  [[nodiscard]] std::string basis() const { return audit_ ? ", by the model" : ""; }

  const Mechanism& mechanism_;
  const Plant& plant_;
  const Assessment& assessment_;
  const std::optional<Audit>& audit_;
  bool shares_;
  Headline out_;
};

}  // namespace

Headline headline_of(const Mechanism& mechanism, const Assessment& assessment) {
  return HeadlineWriter{mechanism, assessment}.write();
}

std::vector<std::string> withheld_channels(const Mechanism& mechanism) {
  std::vector<std::string> names = channel_names(mechanism.plant);
  std::erase_if(names, [&](const std::string& name) {
    return std::ranges::count(mechanism.sharing.shared, name) > 0;
  });
  return names;
}

const std::vector<Exposure::Survivor>& survivors_shown(const Assessment& assessment) {
  return assessment.audit ? assessment.audit->survivors : assessment.survivors;
}

}  // namespace plantveil::summary
