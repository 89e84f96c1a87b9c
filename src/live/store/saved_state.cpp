#include "live/store/saved_state.hpp"

#include <sodium.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <limits>
#include <utility>

namespace plantveil::live {
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr std::string_view state_magic = "plantveil state\n";
constexpr std::size_t checksum_bytes = 16;

using Size = std::uint32_t;

template <typename Number>
void put(std::string& out, Number number) {
  out.append(reinterpret_cast<const char*>(&number), sizeof number);
}

void put_size(std::string& out, std::size_t size) {
  if (size > std::numeric_limits<Size>::max()) throw std::length_error("the state is too large");
  put(out, static_cast<Size>(size));
}

void put_text(std::string& out, std::string_view text) {
  put_size(out, text.size());
  out += text;
}

void put_texts(std::string& out, const std::vector<std::string>& texts) {
  put_size(out, texts.size());
  for (const std::string& text : texts) put_text(out, text);
}

void put_numbers(std::string& out, const std::vector<double>& numbers) {
  put_text(out, {reinterpret_cast<const char*>(numbers.data()), numbers.size() * sizeof(double)});
}

void put_optional(std::string& out, std::optional<double> number) {
  put(out, number.value_or(std::numeric_limits<double>::quiet_NaN()));
}

void put_reading(std::string& out, const Reading& reading) {
  put(out, reading.stamp->seconds);
  put_text(out, reading.stamp->text);
  put_numbers(out, reading.values);
}

void expect_sound(bool condition, const char* fault = "a record in it is not valid") {
  if (!condition) throw DamagedState(fault);
}

class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : rest_(bytes) {}

  [[nodiscard]] std::size_t left() const { return rest_.size(); }

  std::string_view bytes(std::size_t count) {
    expect_sound(count <= rest_.size(), "it is cut short");
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return taken;
  }

  template <typename Number>
  Number get() {
    Number number{};
    std::memcpy(&number, bytes(sizeof number).data(), sizeof number);
    return number;
  }

  bool flag() { return get<std::uint8_t>() != 0; }
  std::string_view text() { return bytes(get<Size>()); }

  std::vector<std::string> texts() {
    std::vector<std::string> all;
    for (auto count = get<Size>(); count > 0; --count) all.emplace_back(text());
    return all;
  }

  std::vector<double> numbers() {
    ByteReader packed{text()};
    std::vector<double> all;
    while (packed.left() > 0) all.push_back(packed.get<double>());
    return all;
  }

  std::optional<double> optional() {
    const auto number = get<double>();
    expect_sound(!std::isinf(number));
    return std::isnan(number) ? std::nullopt : std::optional{number};
  }

  Message message() {
    const Message read{.plant = text(), .payload = text(), .kind = get<Message::Kind>()};
    expect_sound(read.kind <= Message::Kind::event_line);
    return read;
  }

 private:
  std::string_view rest_;
};

StateHeader decode_header(std::string_view bytes) {
  ByteReader in{bytes};
  expect_sound(in.bytes(state_magic.size()) == state_magic, "it is not a state file");
  if (in.get<std::uint64_t>() > state_version) {
    throw NewerState("it is from a newer release, or is damaged");
  }
  const StateHeader header{.id = in.get<std::uint64_t>(),
                           .length = in.get<std::uint64_t>(),
                           .released = in.get<std::uint64_t>()};
  expect_sound(bytes.starts_with(encode_header(header)), "its header fails its checksum");
  return header;
}

/// The commit in the frame at the start of `bytes`, if that frame is whole.
std::optional<std::string_view> whole_frame(std::string_view bytes) {
  if (bytes.size() < sizeof(Size) + checksum_bytes) return std::nullopt;
  ByteReader in{bytes};
  const auto size = in.get<Size>();
  if (size > in.left() - checksum_bytes) return std::nullopt;
  const std::string_view commit = in.bytes(size);
  if (in.bytes(checksum_bytes) != checksum_of(commit)) return std::nullopt;
  return commit;
}

}  // namespace

std::string checksum_of(std::string_view bytes) {
  static const bool ready = sodium_init() >= 0;  // Picks the fastest code for this processor.
  if (!ready) throw std::runtime_error("libsodium could not start");
  std::string hash(checksum_bytes, '\0');
  crypto_generichash(reinterpret_cast<unsigned char*>(hash.data()), hash.size(),
                     reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size(), nullptr,
                     0);
  return hash;
}

void Messages::add(const Message& message) {
  starts_.push_back(bytes_.size());
  put_text(bytes_, message.plant);
  put_text(bytes_, message.payload);
  put(bytes_, message.kind);
}

void Messages::append(const Messages& others) {
  for (const std::size_t start : others.starts_) starts_.push_back(bytes_.size() + start);
  bytes_ += others.bytes_;
}

Message Messages::operator[](std::size_t index) const {
  return ByteReader{bytes_from(index)}.message();
}

std::string_view Messages::bytes_from(std::size_t index) const {
  return std::string_view{bytes_}.substr(index < size() ? starts_[index] : bytes_.size());
}

std::string encode_header(const StateHeader& header) {
  std::string out{state_magic};
  for (const std::uint64_t number : {state_version, header.id, header.length, header.released}) {
    put(out, number);
  }
  return out + checksum_of(out);
}

std::string encode_frame(const Commit& commit) {
  std::string body;
  put(body, static_cast<std::uint8_t>(commit.profile.has_value()));
  if (commit.profile) {
    put_text(body, commit.profile->role);
    put_text(body, commit.profile->encoding);
    put_texts(body, commit.profile->subscriptions);
  }
  put_size(body, commit.lanes.size());
  for (const auto& [plant, lane] : commit.lanes) {
    put_text(body, plant);
    put_text(body, lane);
  }
  put(body, commit.first);
  body += commit.messages.bytes_from(0);

  std::string frame;
  frame.reserve(sizeof(Size) + body.size() + checksum_bytes);
  put_text(frame, body);
  frame += checksum_of(body);
  return frame;
}

Commit decode_commit(std::string_view bytes) {
  ByteReader in{bytes};
  Commit commit;
  if (in.flag()) {
    commit.profile = {.role = std::string{in.text()},
                      .encoding = std::string{in.text()},
                      .subscriptions = in.texts()};
  }
  for (auto count = in.get<Size>(); count > 0; --count) {
    const std::string plant{in.text()};
    commit.lanes[plant] = in.text();
  }
  commit.first = in.get<std::uint64_t>();
  while (in.left() > 0) commit.messages.add(in.message());
  return commit;
}

void merge_commit(Commit& into, Commit later) {
  expect_sound(later.first == into.first + into.messages.size(), "its records are out of order");
  if (later.profile) into.profile = std::move(later.profile);
  for (auto& [plant, lane] : later.lanes) into.lanes[plant] = std::move(lane);
  into.messages.append(later.messages);
}

StateFile decode_state_file(std::string_view bytes) {
  StateFile file{decode_header(bytes), {}};
  std::size_t end = state_header_bytes;
  while (const auto body = whole_frame(bytes.substr(end))) {
    if (end == state_header_bytes) {
      file.content = decode_commit(*body);
    } else {
      merge_commit(file.content, decode_commit(*body));
    }
    end += sizeof(Size) + body->size() + checksum_bytes;
  }
  expect_sound(end > state_header_bytes && end >= file.header.length,
               "it is cut short, or a record in it fails its checksum");
  file.header.length = end;
  return file;
}

std::string encode_lane(const SavedLane& lane) {
  std::string out;
  put_text(out, lane.fingerprint);
  put_texts(out, lane.channels);
  put(out, lane.stage.draws);
  put(out, lane.stage.step);
  put_numbers(out, lane.stage.memory);
  put_optional(out, lane.place.last_time);
  put_optional(out, lane.place.period);
  std::vector<std::string> suspects;
  for (const Reading& reading : lane.place.waiting) {
    put_reading(out, reading);
    suspects.push_back(reading.suspect);
  }
  // The rest is left out if it is empty, as the first release wrote it.
  const SavedIntake& intake = lane.intake;
  if (intake.readings.empty() && intake.births.empty() && !intake.parked && lane.events.empty() &&
      std::ranges::all_of(suspects, [](const std::string& name) { return name.empty(); })) {
    return out;
  }
  put_optional(out, std::nullopt);  // In place of a time, it ends the list.
  put_numbers(out, intake.readings);
  put_text(out, intake.births);
  put_numbers(out, lane.events);
  put_texts(out, suspects);
  if (intake.parked) put_reading(out, *intake.parked);
  return out;
}

SavedLane decode_lane(std::string_view bytes) {
  ByteReader in{bytes};
  SavedLane lane{.fingerprint = std::string{in.text()},
                 .channels = in.texts(),
                 .stage = {in.get<std::uint64_t>(), in.get<std::uint64_t>(), in.numbers()},
                 .place = {.last_time = in.optional(), .period = in.optional()}};
  expect_sound(lane.place.period.value_or(0) >= 0);
  const auto reading_at = [&](std::optional<double> time) {
    Reading reading{Stamp{time.value_or(0), std::string{in.text()}}, in.numbers()};
    expect_sound(time && reading.values.size() == lane.channels.size());
    return reading;
  };
  while (in.left() > 0) {
    if (const auto time = in.optional()) {
      lane.place.waiting.push_back(reading_at(time));
      continue;
    }
    lane.intake = {in.numbers(), std::string{in.text()}};
    lane.events = in.numbers();
    const std::vector<std::string> suspects = in.texts();
    expect_sound(suspects.size() == lane.place.waiting.size());
    for (std::size_t i = 0; i < suspects.size(); ++i) lane.place.waiting[i].suspect = suspects[i];
    if (in.left() > 0) lane.intake.parked = reading_at(in.optional());
    expect_sound(in.left() == 0);
  }
  return lane;
}

}  // namespace plantveil::live
