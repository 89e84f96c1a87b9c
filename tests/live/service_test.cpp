#include "live/service/service.hpp"

#include <fmt/format.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cmath>
#include <thread>

#include "live/service/monitor.hpp"
#include "model/mechanism_parts.hpp"
#include "scratch.hpp"
#include "stream/masking_stage.hpp"

namespace plantveil::live {
namespace {

constexpr double noise_pole = 0.9;

/// Its noise is first-order autoregressive, with unit variance.
Mechanism autoregressive_mechanism() {
  const auto scalar = [](double value) { return Matrix::Constant(1, 1, value); };
  Mechanism mechanism = silent_mechanism(checked({.A = scalar(0.5),
                                                  .C = scalar(1),
                                                  .Q = scalar(1),
                                                  .R = scalar(1),
                                                  .S = scalar(1),
                                                  .dt = 1}),
                                         0.01);
  mechanism.noise = StreamNoise{scalar(noise_pole), scalar(std::sqrt(1 - noise_pole * noise_pole)),
                                scalar(1), scalar(0), scalar(1)};
  mechanism.grid = Vector::Constant(1, 1e-9);
  return mechanism;
}

double next_noise(Stage& stage) {
  const double healthy = std::sin(1.0 + static_cast<double>(stage.state().step));
  return stage.step(std::vector{healthy}, {}).values[0] - healthy;
}

TEST(MaskingStage, NoiseKeepsItsCorrelationThroughANewKeyAtEachStep) {
  const Mechanism mechanism = autoregressive_mechanism();
  std::optional<StageState> state;
  std::uint64_t seed = 0;
  Vector noise(2000);
  for (double& value : noise) {
    const auto stage = masking_stage(mechanism, {++seed});
    if (state) stage->restore(*state);
    value = next_noise(*stage);
    state = stage->state();
  }
  const Index pairs = noise.size() - 1;
  EXPECT_NEAR(noise.head(pairs).dot(noise.tail(pairs)) / noise.squaredNorm(), noise_pole, 0.04);
  const Vector renewal = noise.tail(pairs) - noise_pole * noise.head(pairs);
  EXPECT_NEAR(renewal.squaredNorm() / pairs, 1 - noise_pole * noise_pole, 0.024);
}

/// A loopback port that is ours, and on which nothing listens.
class ClosedPort {
 public:
  ClosedPort() {
    sockaddr_in address{};
    address.sin_family = AF_INET;
    address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    auto* const generic = reinterpret_cast<sockaddr*>(&address);
    socklen_t size = sizeof address;
    EXPECT_EQ(::bind(socket_, generic, size), 0);
    EXPECT_EQ(::getsockname(socket_, generic, &size), 0);
    number_ = ntohs(address.sin_port);
  }
  ClosedPort(const ClosedPort&) = delete;
  ClosedPort& operator=(const ClosedPort&) = delete;
  ~ClosedPort() { ::close(socket_); }

  [[nodiscard]] int number() const { return number_; }

 private:
  int socket_ = ::socket(AF_INET, SOCK_STREAM, 0);
  int number_ = 0;
};

class ServiceThreads : public InScratch {
 protected:
  /// Masks the rows with times from `first` to before `end`.
  [[nodiscard]] Job job(int first, int end, const std::string& state) const {
    std::string table = "time,y1\n";
    for (int time = first; time < end; ++time) table += fmt::format("{},{}\n", time, time % 7);
    write("in.csv", table);
    const NoteHandler quiet = [](const std::string& /*line*/) {};
    return {{.source = {folder / "in.csv"}, .sink = {folder / "out.csv"}, .state = folder / state},
            "unused",
            [](const auto& /*path*/) {
              return LoadedStage{masking_stage(autoregressive_mechanism(), {1}), "fingerprint"};
            },
            {},
            {},
            quiet,
            quiet};
  }

  std::string rows_of(const Job& job) {
    Service{job}.run(stop);
    const std::string table = read("out.csv");
    return table.substr(table.find('\n') + 1);
  }

  std::atomic<bool> stop = false;
};

TEST_F(ServiceThreads, OverlappingRunsGiveTheRowsOfOne) {
  const std::string whole = rows_of(job(0, 5000, "one"));
  const std::string start = rows_of(job(0, 2000, "two"));
  EXPECT_EQ(std::ranges::count(whole, '\n'), 5000);
  EXPECT_EQ(start + rows_of(job(1000, 5000, "two")), whole);
}

TEST_F(ServiceThreads, StopsWhileTheBrokerIsAway) {
  const ClosedPort port;
  Job away = job(0, 10, "state");
  away.sink.location = fmt::format("mqtt://127.0.0.1:{}/t", port.number());
  std::string log;
  away.on_warning = [&](const std::string& line) {
    log += line;
    stop = true;
  };
  Service{away}.run(stop);
  EXPECT_THAT(log, testing::HasSubstr("Connection refused"));
}

TEST(MonitorThreads, AnswersWhileItIsUpdated) {
  const int port = ClosedPort{}.number();
  Monitor monitor{std::to_string(port)};
  std::thread service{[&monitor] {
    for (std::uint64_t count = 1; count <= 200; ++count) {
      monitor.update({.tally = {.samples = count}, .plants = {{"a\"b", true, count}}});
    }
  }};
  for (int i = 0; i < 50; ++i) EXPECT_THAT(monitor.respond("/health"), testing::HasSubstr("503"));
  service.join();
  EXPECT_THAT(monitor.respond("/metrics"),
              testing::HasSubstr("plantveil_alarms_total{plant=\"a\\\"b\"} 200"));
}

}  // namespace
}  // namespace plantveil::live
