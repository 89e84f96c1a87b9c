// A file or a pipe as a source. Reading blocks, so a thread does it, a little ahead of the service.
#include <fmt/format.h>

#include <cmath>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>
#include <utility>

#include "io/tables/sample_table.hpp"
#include "live/service/ends.hpp"
#include "live/service/wakeup.hpp"
#include "plantveil/error.hpp"
#include "stream/relaying_stage.hpp"
#include "text/times.hpp"

namespace plantveil::live {
namespace {

constexpr std::size_t rows_ahead = 512;

/// What the two threads share.
struct RowQueue {
  std::mutex mutex;
  std::condition_variable changed;
  Wakeup wakeup;
  std::optional<std::string> time_name;
  std::vector<Reading> rows;
  std::exception_ptr error;
  bool finished = false;
  bool abandoned = false;
};

Reading reading_of(const io::TimedSample& row) {
  Reading reading;
  if (!row.time_text.empty() && std::isfinite(row.time)) {
    reading.stamp = parse_stamp(row.time_text);
    // A time that only this table's reader understands, such as 01/02/2024, is spelt out.
    if (!reading.stamp || reading.stamp->seconds != row.time) {
      reading.stamp =
          is_time(row.time_text) ? parse_stamp(iso_time(row.time)) : stamp_from_seconds(row.time);
    }
  }
  reading.values = row.values;
  return reading;
}

void fill_queue(RowQueue& queue, io::SampleReader& reader, const Stage* words) {
  {
    const std::lock_guard lock{queue.mutex};
    queue.time_name = reader.time_name();
  }
  queue.changed.notify_all();
  while (const io::TimedSample* const row = reader.next()) {
    Reading reading = reading_of(*row);
    if (words != nullptr && !std::isnan(reading.values.back())) {
      reading.suspect = words->layout().sensors.at(static_cast<std::size_t>(reading.values.back()));
    }
    std::unique_lock lock{queue.mutex};
    queue.changed.wait(lock, [&] { return queue.abandoned || queue.rows.size() < rows_ahead; });
    if (queue.abandoned) return;
    if (queue.rows.empty()) queue.wakeup.raise();
    queue.rows.push_back(std::move(reading));
  }
}

void read_table(const std::shared_ptr<RowQueue>& queue, const std::string& path, const Plant& plant,
                io::SampleOptions options, bool relays) {
  std::exception_ptr error;
  try {
    RelayingStage words;  // The service's own stage belongs to the other thread.
    if (relays) {
      options.word_columns[suspect_column] = [&words](std::string_view name) {
        return words.code_of(name);
      };
    }
    io::SampleReader reader{path, plant, std::move(options)};
    fill_queue(*queue, reader, relays ? &words : nullptr);
  } catch (...) {
    error = std::current_exception();
  }
  const std::lock_guard lock{queue->mutex};
  queue->error = std::move(error);
  queue->finished = true;
  queue->wakeup.raise();
  queue->changed.notify_all();
}

class TableSource final : public Source {
 public:
  TableSource(const Context& context, const StageLayout& layout) : context_(context) {
    const Job& job = context.job;
    thread_ = std::thread{read_table,
                          queue_,
                          job.source.location,
                          layout.names,
                          io::SampleOptions{.table = job.table,
                                            .period = job.period,
                                            .releases_time = job.role == Role::mask,
                                            .absolute_times = true,
                                            .on_warning = job.on_warning,
                                            .optional_columns = layout.watched},
                          layout.relays};
  }

  TableSource(const TableSource&) = delete;
  TableSource& operator=(const TableSource&) = delete;

  ~TableSource() override {
    std::unique_lock lock{queue_->mutex};
    queue_->abandoned = true;
    queue_->changed.notify_all();
    const bool finished = queue_->finished;
    lock.unlock();
    if (finished) {
      thread_.join();
    } else {
      thread_.detach();  // It may wait on a pipe for ever.
    }
  }

  [[nodiscard]] pollfd wait_on(bool /*to_confirm*/) const override {
    return queue_->wakeup.wait_on();
  }
  [[nodiscard]] bool has_more() const override { return false; }

  void read(Fleet& fleet) override {
    std::unique_lock lock{queue_->mutex};
    queue_->wakeup.clear();
    std::vector<Reading> rows = std::exchange(queue_->rows, {});
    const bool counted = queue_->time_name == "";
    ended_ = queue_->finished;
    error_ = std::exchange(queue_->error, nullptr);
    if (error_ && !queue_->time_name) std::rethrow_exception(error_);
    lock.unlock();
    queue_->changed.notify_all();

    if (counted && context_.store.durable() && !context_.job.untimed) {
      throw InputError(
          "the table has no time column, so --state cannot tell a new row from one that it has "
          "seen. Add a time, or give --untimed and never feed a row twice.");
    }
    context_.tally.received += rows.size();
    for (Reading& row : rows) fleet.take_row(std::move(row), counted);
  }

  void confirm() override {}

  /// A bad row is reported last, once those before it have been sent.
  void close() override {
    if (error_) std::rethrow_exception(error_);
  }

  [[nodiscard]] bool connected() const override { return true; }
  [[nodiscard]] bool ended() const override { return ended_; }

  [[nodiscard]] std::string time_name() override {
    std::unique_lock lock{queue_->mutex};
    queue_->changed.wait(lock, [this] { return queue_->time_name || queue_->finished; });
    if (!queue_->time_name) std::rethrow_exception(queue_->error);
    return queue_->time_name->empty() ? "time" : *queue_->time_name;
  }

 private:
  const Context& context_;
  std::shared_ptr<RowQueue> queue_ = std::make_shared<RowQueue>();
  std::thread thread_;
  std::exception_ptr error_;
  bool ended_ = false;
};

}  // namespace

std::unique_ptr<Source> table_source(const Context& context, const StageLayout& layout) {
  return std::make_unique<TableSource>(context, layout);
}

}  // namespace plantveil::live
