// A table as a sink: a pipe, a file that is written whole, or a file that grows.
#include <fcntl.h>
#include <fmt/format.h>

#include <algorithm>
#include <system_error>
#include <utility>

#include "io/files/limits.hpp"
#include "io/files/output_file.hpp"
#include "live/service/ends.hpp"
#include "live/service/event_log.hpp"
#include "live/store/file.hpp"
#include "plantveil/error.hpp"

namespace plantveil::live {
namespace {

class TableSink : public Sink {
 public:
  /// It writes the messages of one kind. The sink of the samples empties the spool.
  TableSink(const Context& context, Message::Kind kind)
      : context_(context), kind_(kind), next_(context.store.begin()) {}

  [[nodiscard]] pollfd wait_on() const final { return {-1, 0, 0}; }
  [[nodiscard]] bool has_more() const final { return backlog() > 0; }
  [[nodiscard]] bool connected() const final { return true; }
  [[nodiscard]] std::uint64_t backlog() const final { return context_.store.end() - next_; }

  void pump() final {
    const bool is_main = kind_ == Message::Kind::sample;
    rows_.clear();
    for (; backlog() > 0 && rows_.size() < io::mebibyte; ++next_) {
      const Message message = context_.store.message(next_);
      if (message.kind != kind_) continue;
      rows_ += message.payload;
      context_.tally.sent += is_main ? 1 : 0;
    }
    if (!rows_.empty()) write(rows_);
    if (is_main && !keeps_all()) context_.store.release_before(next_);
  }

 protected:
  virtual void write(std::string_view rows) = 0;
  [[nodiscard]] const Context& context() const { return context_; }

  /// Passes over the spool as far as this row, if it is there.
  void skip_through(std::string_view row) {
    for (std::uint64_t number = next_; number < context_.store.end(); ++number) {
      if (context_.store.message(number).payload == row) next_ = number + 1;
    }
  }

 private:
  const Context& context_;
  Message::Kind kind_;
  std::uint64_t next_;
  std::string rows_;
};

/// Until a file is whole its rows stay in the spool, so that a run after a crash writes them too.
class OutputSink final : public TableSink {
 public:
  OutputSink(const Context& context, const std::string& header)
      : TableSink(context, Message::Kind::sample),
        whole_(is_plain_file(context.job.sink.location)),
        file_(context.job.sink.location) {
    file_.write(header);
  }

  [[nodiscard]] bool keeps_all() const override { return whole_ && context().store.durable(); }

  void close(bool complete) override {
    const std::string& path = context().job.sink.location;
    if (whole_ && !complete) {
      throw std::runtime_error(
          fmt::format("stopped before the end of the data, so {} was not written", path));
    }
    if (keeps_all() && context().tally.sent == 0 && std::filesystem::exists(path)) {
      context().job.on_warning(fmt::format("no row is new, so {} stays as it is.", path));
      return;
    }
    file_.commit();
    context().store.release_before(context().store.end());
  }

 private:
  void write(std::string_view rows) override { file_.write(rows); }

  bool whole_;
  io::OutputFile file_;
};

/// A broker's stream has no end, so its file grows, over all runs, by whole rows. If the file
/// is moved, deleted or emptied, as by logrotate, a new one starts under its name.
class GrowingSink final : public TableSink {
 public:
  GrowingSink(const Context& context, Message::Kind kind, std::string path, std::string header)
      : TableSink(context, kind), path_(std::move(path)), header_(std::move(header)) {
    open();
    resume();
  }

  [[nodiscard]] bool keeps_all() const override { return false; }
  void close(bool /*complete*/) override {}

 private:
  void open() {
    try {
      file_ = File{path_, O_RDWR | O_CREAT | O_APPEND, 0666};
    } catch (const std::system_error& error) {
      throw InputError(error.what());
    }
    if (!file_.lock()) throw InputError(path_ + ": another process is writing to this file.");
    if (!header_.starts_with(file_.read(0, header_.size()))) {
      throw InputError(path_ + " has other columns, so rows cannot be added. Name a new file.");
    }
    if (file_.size() >= header_.size()) return;
    file_.truncate(0);
    file_.write(0, header_);
  }

  [[nodiscard]] bool rotated() const {
    struct stat named {};
    const struct stat held = file_.status();
    return held.st_size == 0 || ::stat(file_.path().c_str(), &named) != 0 ||
           named.st_ino != held.st_ino || named.st_dev != held.st_dev;
  }

  /// After a crash the file may end in half a row, and hold rows that are still in the spool.
  void resume() {
    const std::uint64_t start = file_.size() - std::min(file_.size(), io::max_line_bytes);
    std::string tail = file_.read(start, io::max_line_bytes);
    tail.erase(tail.rfind('\n') + 1);
    file_.truncate(start + tail.size());
    if (tail.size() > 1) skip_through(tail.substr(tail.rfind('\n', tail.size() - 2) + 1));
  }

  void write(std::string_view rows) override {
    if (rotated()) {
      file_ = {};
      open();
    }
    const std::uint64_t size = file_.size();
    try {
      file_.write(size, rows);
    } catch (const std::system_error&) {
      file_.truncate(size);
      throw;
    }
    if (context().store.durable()) file_.sync();
  }

  std::string path_, header_;
  File file_;
};

}  // namespace

std::unique_ptr<Sink> table_sink(const Context& context, const std::string& header) {
  if (context.plan.source && is_plain_file(context.job.sink.location)) {
    return std::make_unique<GrowingSink>(context, Message::Kind::sample, context.job.sink.location,
                                         header);
  }
  return std::make_unique<OutputSink>(context, header);
}

std::unique_ptr<Sink> events_sink(const Context& context) {
  return std::make_unique<GrowingSink>(context, Message::Kind::event_line, context.plan.events_file,
                                       events_header(context.plan));
}

}  // namespace plantveil::live
