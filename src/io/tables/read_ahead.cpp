#include "io/tables/read_ahead.hpp"

#include <system_error>
#include <utility>

#include "io/files/input_file.hpp"

namespace plantveil::io {
namespace {

constexpr std::size_t rows_read_directly = 4096;
constexpr std::size_t cells_in_a_batch = 50'000;

bool never_blocks(const std::filesystem::path& path) {
  std::error_code unknown;
  return !is_standard_stream(path) && std::filesystem::is_regular_file(path, unknown);
}

}  // namespace

ReadAhead::ReadAhead(const std::filesystem::path& path, const Plant& plant, SampleOptions options)
    : may_run_ahead_(never_blocks(path) && options.word_columns.empty()),
      reader_(path, plant, with_deferred_messages(std::move(options))) {}

SampleOptions ReadAhead::with_deferred_messages(SampleOptions options) {
  for (NoteHandler* handler : {&options.on_warning, &options.table.on_note}) {
    if (!*handler) continue;
    *handler = [this, tell = *handler](const std::string& text) {
      if (!runs_ahead_) return tell(text);
      coming_.messages.emplace_back([tell, text] { tell(text); });
    };
  }
  return options;
}

const TimedSample* ReadAhead::next() {
  if (!runs_ahead_) {
    if (!may_run_ahead_ || ++rows_ <= rows_read_directly) return reader_.next();
    runs_ahead_ = true;
    fill(coming_);
    take_batch();
  }
  while (rows_ == present_.size) {
    for (const auto& tell : std::exchange(present_.messages, {})) tell();
    if (present_.error) std::rethrow_exception(present_.error);
    if (present_.is_last) return nullptr;
    filling_.get();
    take_batch();
  }
  TimedSample& sample = present_.samples[rows_];
  sample.time_text = present_.times[rows_++];
  return &sample;
}

void ReadAhead::take_batch() {
  std::swap(present_, coming_);
  rows_ = 0;
  // Where no thread can start, `get` does the work.
  if (!present_.is_last) filling_ = std::async([this] { fill(coming_); });
}

void ReadAhead::fill(Batch& batch) try {
  batch.size = 0;
  for (std::size_t cells = 0; cells < cells_in_a_batch; ++batch.size) {
    const TimedSample* sample = reader_.next();
    batch.is_last = sample == nullptr;
    if (batch.is_last) return;
    if (batch.size == batch.samples.size()) {
      batch.samples.emplace_back();
      batch.times.emplace_back();
    }
    batch.samples[batch.size] = *sample;
    batch.times[batch.size] = sample->time_text;
    cells += sample->values.size() + 8;  // The time and the row's own upkeep count too.
  }
} catch (...) {
  batch.error = std::current_exception();
  batch.is_last = true;
}

}  // namespace plantveil::io
