// Which numbered message to publish next, and when, for a broker that may limit the rate.
//
// Brokers do that in two ways: they refuse a message (EMQX), or drop it and never answer (AWS).
// Either way the window goes back to the first message that is not delivered, so that the station
// gets them in order, and the pace falls by a factor. It then grows with each acknowledgement.
#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <limits>
#include <optional>
#include <set>

namespace plantveil::live {

/// All times are uptimes.
class SendWindow {
 public:
  explicit SendWindow(std::uint64_t first) : delivered_(first), next_(first) {}

  /// For a new connection, on which the broker allows `quota` unanswered messages. The pace stays.
  void open(std::size_t quota);
  /// Takes all from this number on as not delivered.
  void rewind(std::uint64_t first);

  /// The broker has acknowledged all before this number.
  [[nodiscard]] std::uint64_t delivered() const { return delivered_; }
  /// The number to publish now, if any before `end`. Follow it with `sent` or `pass_over`.
  [[nodiscard]] std::optional<std::uint64_t> due(std::uint64_t end, double now) const;
  void sent(int id, double now);
  void pass_over();

  [[nodiscard]] bool awaits(int id) const;
  void accepted(int id, double now);
  void refused(int id, double now);
  /// Gives up on answers that are overdue. True if there were any.
  bool time_out(double now);
  void slow_down();

  /// Whether the broker works, but what it never answered fills so much of the quota that a new
  /// connection is due.
  [[nodiscard]] bool clogged() const;
  /// For how long the broker has owed an answer and given none.
  [[nodiscard]] double unanswered_for(double now) const;

 private:
  struct Flight {
    int id;
    std::uint64_t number;
    double sent_at;
    bool given_up = false;
    bool overtaken = false;  // A later one has been answered.
  };

  Flight land(int id, double now);
  void settle(std::uint64_t number);
  void go_back();

  std::uint64_t delivered_, next_;
  std::set<std::uint64_t> early_;  // Acknowledged, but past `delivered_`.
  std::deque<Flight> flights_;     // Unanswered, in the order of sending; first the given up.
  std::size_t given_up_ = 0;
  std::size_t quota_ = 1;
  bool probing_ = false;  // After a time-out, one message at a time until the broker answers.

  double rate_ = std::numeric_limits<double>::infinity();  // Messages per second.
  double rate_before_time_out_ = 0;
  double send_at_ = 0;
  double round_trip_ = 0;
  double answered_at_ = 0;
  std::deque<double> accepted_at_;  // Those of the last second that had any.
};

}  // namespace plantveil::live
