// The loop over samples, for blocks of rows.
#include <nanobind/stl/unique_ptr.h>

#include <cmath>
#include <map>

#include "io/tables/event_table.hpp"
#include "io/tables/sample_table.hpp"
#include "python/bindings.hpp"
#include "stream/masking_stage.hpp"
#include "stream/sample_loop.hpp"
#include "stream/station.hpp"

namespace plantveil::python {
namespace {

using RowsView = Eigen::Ref<const Matrix, 0, Eigen::Stride<-1, -1>>;

class Stream {
 public:
  Stream(std::unique_ptr<Stage> stage, const LoopOptions& options)
      : loop_(std::move(stage), options,
              {log_note, [this](const std::string& warning) { warnings_.push_back(warning); }}),
        tracker_(loop_.stage().layout().sensors) {}
  Stream(const Stream&) = delete;
  Stream& operator=(const Stream&) = delete;

  Matrix run(const RowsView& rows, const Vector& times) {
    const std::uint64_t earlier_gaps = loop_.clock().gaps();
    Matrix results = loop_.run(rows, times, StopOnSignal{}, [this](const StageResult& result) {
      if (!keeps_events_) return;
      if (auto ended = tracker_.step(alarm_row(layout(), result)))
        events_.push_back(*std::move(ended));
    });
    if (const std::uint64_t gaps = loop_.clock().gaps() - earlier_gaps; gaps > 0) {
      log_note(fmt::format("{} gap(s) in time.", gaps));
    }
    return results;
  }

  /// Each warning once: it would otherwise come again with every sample of a stream.
  Names take_warnings() {
    for (std::string& warning : loop_.take_warnings()) {
      if (std::ranges::count(told_, warning) == 0) warnings_.push_back(std::move(warning));
    }
    if (!warnings_.empty()) told_ = loop_.clock().warnings();
    return for_python(std::exchange(warnings_, {}));
  }

  Names columns() const {
    Names names;
    for (const OutputColumn& column : loop_.stage().layout().columns) names.push_back(column.name);
    return names;
  }

  const StageLayout& layout() const { return loop_.stage().layout(); }
  void start_run() {
    loop_.clock().start_run();
    loop_.skip(io::steps_between_runs);
  }

  /// For the columns whose values stand for words.
  std::map<std::string, Names> words() const {
    std::map<std::string, Names> all;
    for (const OutputColumn& column : layout().columns) {
      if (!column.words.empty()) all[column.name] = column.words;
    }
    return all;
  }

  void keep_events() { keeps_events_ = true; }
  /// As JSON, the one that is still going on included.
  Names events() const {
    Names texts;
    for (const Event& event : events_) texts.push_back(io::event_json(event));
    if (const auto last = tracker_.current()) texts.push_back(io::event_json(*last));
    return texts;
  }

  void warn(const Names& warnings) {
    warnings_.insert(warnings_.end(), warnings.begin(), warnings.end());
  }
  void skip(std::uint64_t steps) { loop_.skip(steps); }
  double code_of(std::string_view word) { return loop_.stage().code_of(word); }
  bool starting() const { return !layout().relays && detector().starting(); }
  double threshold() const { return layout().relays ? NAN : detector().threshold(); }

 private:
  const Detector& detector() const {
    return dynamic_cast<const DetectingStage&>(loop_.stage()).detector();
  }

  Names warnings_, told_;
  SampleLoop loop_;
  EventTracker tracker_;
  bool keeps_events_ = false;
  std::vector<Event> events_;
};

template <class StageOptions, class Make>
std::unique_ptr<Stream> make_stream(const nb::kwargs& keywords, const Make& make_stage) {
  const Keywords given{keywords};
  StageOptions options;
  LoopOptions loop;
  given.read(options_of(options));
  given.read(options_of(loop));
  const nb::gil_scoped_release release;
  return std::make_unique<Stream>(make_stage(options), loop);
}

/// Without a model it passes the plant's verdicts on.
std::unique_ptr<Stream> detecting_stream(const StationModel& model, bool raw_rows, bool events,
                                         const nb::kwargs& keywords) {
  Names warnings;
  auto stream = make_stream<DetectOptions>(keywords, [&](DetectOptions options) {
    options.blame = events;
    const Listeners listeners{log_note, [&](const std::string& text) { warnings.push_back(text); }};
    return raw_rows && model ? testing_stage(*model, options, listeners)
                             : station_stage(model, options, listeners);
  });
  stream->warn(warnings);
  if (events) stream->keep_events();
  return stream;
}

}  // namespace

void bind_streams(nb::module_& module) {
  nb::class_<Stream>(module, "Stream")
      .def("run", &Stream::run, WithoutGil{})
      .def("start_run", &Stream::start_run, WithoutGil{})
      .def("skip", &Stream::skip, WithoutGil{})
      .def("take_warnings", &Stream::take_warnings)
      .def("events", &Stream::events)
      .def_prop_ro("has_verdicts", [](const Stream& self) { return self.layout().has_verdicts; })
      .def_prop_ro("words", &Stream::words)
      .def_prop_ro("columns", &Stream::columns)
      .def_prop_ro("names", [](const Stream& self) { return self.layout().names; })
      .def_prop_ro("channels", [](const Stream& self) { return self.layout().channels; })
      .def_prop_ro("watched", [](const Stream& self) { return self.layout().watched; })
      .def("code_of", &Stream::code_of)
      .def_prop_ro("relays", [](const Stream& self) { return self.layout().relays; })
      .def_prop_ro("starting", &Stream::starting)
      .def_prop_ro("threshold", &Stream::threshold);

  module.def("masking_stream", [](const Mechanism& mechanism, const nb::kwargs& keywords) {
    return make_stream<MaskOptions>(
        keywords, [&](const auto& options) { return masking_stage(mechanism, options); });
  });
  module.def("detecting_stream", &detecting_stream, nb::arg().none(), nb::arg(), nb::arg(),
             nb::arg("options"));
}

}  // namespace plantveil::python
