// The masker and the detector, over blocks of rows.
#include <cmath>
#include <limits>

#include "model/step_clock.hpp"
#include "plantveil/design.hpp"
#include "plantveil/detector.hpp"
#include "plantveil/masker.hpp"
#include "python/bindings.hpp"

namespace plantveil::python {
namespace {

using Rows = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using RowsView = Eigen::Ref<const Rows>;

constexpr double missing = std::numeric_limits<double>::quiet_NaN();
constexpr Index rows_between_signals = 256;

// Feeds rows of channels to a Masker or a Detector, and lets it skip the gaps in their times.
template <class Stage>
class Stream {
 public:
  Stream(Stage stage, const Plant& plant, std::optional<double> period)
      : stage_(std::move(stage)),
        clock_(plant.dt, period),
        sample_{Vector(plant.C.rows()), Vector(plant.B.cols())} {}

  // `times` is empty, or has one for each row.
  Rows run(const RowsView& rows, const Vector& times) {
    if (rows.cols() != channels() || (times.size() != 0 && times.size() != rows.rows())) {
      throw InputError("the rows do not fit the plant's channels, or their times.");
    }
    Rows results(rows.rows(), std::is_same_v<Stage, Masker> ? channels() : 2);
    const std::uint64_t earlier_gaps = clock_.gaps();
    StopOnSignal stop_on_signal;
    for (Index row = 0; row < rows.rows(); ++row) {
      if (row % rows_between_signals == 0) stop_on_signal();
      const std::uint64_t missed = clock_.missed_before(times.size() == 0 ? missing : times(row));
      if (missed > 0) stage_.skip(missed);
      const auto finite = rows.row(row).transpose().unaryExpr(
          [](double value) { return std::isfinite(value) ? value : missing; });
      sample_.outputs = finite.head(sample_.outputs.size());
      sample_.inputs = finite.tail(sample_.inputs.size());
      store(stage_.step(sample_), results.row(row));
    }
    if (clock_.gaps() > earlier_gaps) {
      log_note(fmt::format("{} gap(s) in time.", clock_.gaps() - earlier_gaps));
    }
    return results;
  }

  Stage& stage() { return stage_; }
  Names warnings() const { return clock_.warnings(); }

 private:
  Index channels() const { return sample_.outputs.size() + sample_.inputs.size(); }

  static void store(const Sample& masked, Rows::RowXpr row) {
    row.head(masked.outputs.size()) = masked.outputs;
    row.tail(masked.inputs.size()) = masked.inputs;
  }
  static void store(const Verdict& verdict, Rows::RowXpr row) {
    row(0) = verdict.z;
    row(1) = verdict.alarm ? static_cast<double>(*verdict.alarm) : missing;
  }

  Stage stage_;
  StepClock clock_;
  Sample sample_;
};

template <class Stage>
nb::class_<Stream<Stage>> bind_stream(nb::module_& module, const char* name) {
  return nb::class_<Stream<Stage>>(module, name)
      .def("run", &Stream<Stage>::run, WithoutGil{})
      .def("warnings", &Stream<Stage>::warnings)
      .def(
          "skip", [](Stream<Stage>& self, std::uint64_t steps) { self.stage().skip(steps); },
          WithoutGil{});
}

std::optional<double> period_of(const Keywords& given) {
  std::optional<double> period;
  given.read("period", period, "a number");
  return period;
}

void make_masker(Stream<Masker>* self, const Mechanism& mechanism, const nb::kwargs& keywords) {
  const Keywords given{keywords};
  std::optional<std::uint64_t> seed;
  given.read("seed", seed, "a whole number, 0 or more");
  new (self) Stream<Masker>{Masker{mechanism, seed ? insecure_key(*seed) : fresh_key()},
                            mechanism.plant, period_of(given)};
}

void make_plant_detector(Stream<Detector>* self, const Plant& plant, const nb::kwargs& keywords) {
  const Keywords given{keywords};
  double false_alarm = DesignOptions{}.false_alarm;
  given.read("false_alarm", false_alarm, "a number");
  const std::optional<double> period = period_of(given);
  const nb::gil_scoped_release release;
  new (self) Stream<Detector>{Detector{plant, false_alarm}, plant, period};
}

void make_detector(Stream<Detector>* self, const Mechanism& mechanism, const nb::kwargs& keywords) {
  new (self) Stream<Detector>{Detector{mechanism}, mechanism.plant, period_of(Keywords{keywords})};
}

}  // namespace

void bind_streams(nb::module_& module) {
  bind_stream<Masker>(module, "Masker")
      .def("__init__", &make_masker)
      .def_prop_ro("withheld", [](Stream<Masker>& self) { return self.stage().withheld(); });
  bind_stream<Detector>(module, "Detector")
      .def("__init__", &make_plant_detector)
      .def("__init__", &make_detector)
      .def_prop_ro("starting", [](Stream<Detector>& self) { return self.stage().starting(); })
      .def_prop_ro("threshold", [](Stream<Detector>& self) { return self.stage().threshold(); });
}

}  // namespace plantveil::python
