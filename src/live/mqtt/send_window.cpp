#include "live/mqtt/send_window.hpp"

#include <algorithm>
#include <utility>

namespace plantveil::live {
namespace {

constexpr std::size_t widest_window = 128;  // libmosquitto walks its whole queue for each message.
constexpr double slowing = 0.7;
constexpr double speeding = 0.1;  // Added to the rate for each message, so 10% in each second.
constexpr double least_rate = 2;
constexpr double burst_time = 0.05;  // The caller may be this late without losing its turns.

// Seconds to wait for an answer, beyond four round trips. Both are within a station's default
// --reorder-window.
constexpr double answer_time = 1;
constexpr double overtaken_time = 0.25;

}  // namespace

void SendWindow::open(std::size_t quota) {
  quota_ = std::clamp<std::size_t>(quota, 1, widest_window);
  flights_.clear();
  go_back();
  probing_ = false;
}

void SendWindow::rewind(std::uint64_t first) {
  delivered_ = first;
  open(quota_);
}

std::optional<std::uint64_t> SendWindow::due(std::uint64_t end, double now) const {
  // A part of the quota is kept for probes, since a dropped message never gives its place back.
  const std::size_t room = probing_ ? std::min(quota_, given_up_ + 1) : quota_ - quota_ / 8;
  if (next_ >= end || now < send_at_ || flights_.size() >= room) return std::nullopt;
  return next_;
}

void SendWindow::sent(int id, double now) {
  if (flights_.empty()) answered_at_ = now;
  flights_.push_back({id, next_++, now});
  send_at_ = std::max(send_at_, now - burst_time) + 1 / rate_;
}

void SendWindow::pass_over() {
  settle(next_++);
}

bool SendWindow::awaits(int id) const {
  return std::ranges::find(flights_, id, &Flight::id) != flights_.end();
}

SendWindow::Flight SendWindow::land(int id, double now) {
  const auto found = std::ranges::find(flights_, id, &Flight::id);
  for (auto earlier = flights_.begin(); earlier != found; ++earlier) earlier->overtaken = true;
  const Flight flight = *found;
  flights_.erase(found);
  given_up_ -= flight.given_up ? 1 : 0;
  round_trip_ += (now - flight.sent_at - round_trip_) / 8;
  answered_at_ = now;
  return flight;
}

void SendWindow::accepted(int id, double now) {
  const Flight flight = land(id, now);
  // An answer that was only late shows a busy broker, and no limit.
  if (std::exchange(probing_, false) && flight.given_up && flight.number == delivered_) {
    rate_ = rate_before_time_out_;
  }
  if (!flight.given_up || flight.number == delivered_) settle(flight.number);
  rate_ += speeding;
  accepted_at_.push_back(now);
  while (accepted_at_.front() < now - 1) accepted_at_.pop_front();
}

void SendWindow::refused(int id, double now) {
  probing_ = false;
  if (land(id, now).given_up) return;
  go_back();
  slow_down();
  send_at_ = now + std::max(burst_time, 1 / rate_);
}

bool SendWindow::time_out(double now) {
  if (given_up_ == flights_.size()) return false;
  const Flight& oldest = flights_[given_up_];
  const double since = oldest.overtaken ? oldest.sent_at + overtaken_time
                                        : std::max(oldest.sent_at, answered_at_) + answer_time;
  if (now < since + 4 * round_trip_) return false;
  if (!std::exchange(probing_, true)) {
    rate_before_time_out_ = rate_;
    slow_down();
  }
  go_back();
  return true;
}

void SendWindow::slow_down() {
  rate_ = std::max(least_rate, slowing * std::min(rate_, static_cast<double>(accepted_at_.size())));
}

bool SendWindow::clogged() const {
  const auto dropped = std::ranges::count_if(
      flights_, [](const Flight& flight) { return flight.given_up && flight.overtaken; });
  return !probing_ && 2 * static_cast<std::size_t>(dropped) >= quota_;
}

double SendWindow::unanswered_for(double now) const {
  const bool owed = probing_ || (!flights_.empty() && !flights_.back().overtaken);
  return owed ? now - answered_at_ : 0;
}

void SendWindow::settle(std::uint64_t number) {
  if (number > delivered_) early_.insert(number);
  if (number != delivered_) return;
  ++delivered_;
  while (early_.erase(delivered_) > 0) ++delivered_;
  next_ = std::max(next_, delivered_);
}

void SendWindow::go_back() {
  for (Flight& flight : flights_) flight.given_up = true;
  given_up_ = flights_.size();
  early_.clear();
  next_ = delivered_;
}

}  // namespace plantveil::live
