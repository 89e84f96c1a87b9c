// The other clients of bench/live.py, on libmosquitto alone. All messages go at QoS 1.
//
//   live_peer relay PORT FROM TO
//       Republishes FROM/NAME as TO/NAME, and does nothing else.
//   live_peer load PORT TO FROM PLANTS MESSAGES BATCH RATE
//       Sends messages of BATCH reactor samples to TO/NAME, and waits for one answer to each sample
//       on FROM/NAME. With a RATE of 0 it goes as fast as the answers come. Prints the answers per
//       second, and the median and 99th-percentile delay in milliseconds. If FROM is "-", the
//       answers are the rows of a table on standard input.
#include <fmt/format.h>
#include <mosquitto.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdio>
#include <random>
#include <stdexcept>
#include <string>
#include <vector>

namespace {

constexpr long most_unanswered = 2000;

double now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

void check(int result) {
  if (result != MOSQ_ERR_SUCCESS) throw std::runtime_error(mosquitto_strerror(result));
}

/// Returns once the broker has confirmed the subscription.
mosquitto* subscribed_client(int port, const std::string& prefix) {
  bool subscribed = false;
  mosquitto* const client = mosquitto_new(nullptr, true, &subscribed);
  mosquitto_int_option(client, MOSQ_OPT_PROTOCOL_VERSION, MQTT_PROTOCOL_V5);
  mosquitto_int_option(client, MOSQ_OPT_RECEIVE_MAXIMUM, 1000);
  mosquitto_int_option(client, MOSQ_OPT_TCP_NODELAY, 1);
  mosquitto_subscribe_callback_set(client, [](mosquitto*, void* flag, int, int, const int*) {
    *static_cast<bool*>(flag) = true;
  });
  check(mosquitto_connect(client, "127.0.0.1", port, 60));
  check(mosquitto_subscribe(client, nullptr, (prefix + "/+").c_str(), 1));
  while (!subscribed) check(mosquitto_loop(client, 100, 1));
  return client;
}

std::string plant_of(const mosquitto_message& message) {
  const std::string topic = message.topic;
  return topic.substr(topic.rfind('/') + 1);
}

void relay(int port, const std::string& from, std::string to) {
  mosquitto* const client = subscribed_client(port, from);
  mosquitto_user_data_set(client, &to);
  mosquitto_message_callback_set(
      client, [](mosquitto* self, void* prefix, const mosquitto_message* message) {
        const std::string topic = *static_cast<std::string*>(prefix) + '/' + plant_of(*message);
        mosquitto_publish(self, nullptr, topic.c_str(), message->payloadlen, message->payload, 1,
                          false);
      });
  std::fputs("subscribed\n", stderr);
  check(mosquitto_loop_forever(client, -1, 1));
}

struct Load {
  long plants, messages, batch;
  double rate;
  std::vector<double> sent_at{};
  std::vector<double> delays{};
  long answers = 0;
  double answered_at = now();
  std::mt19937 random{1};

  std::string payload(long message) {
    std::normal_distribution<double> normal;
    std::string text = batch > 1 ? "[" : "";
    for (long i = 0; i < batch; ++i) {
      text += fmt::format(R"({}{{"time":{},"y1":{:.4f},"y2":{:.4f},"u1":0}})", i > 0 ? "," : "",
                          message / plants * batch + i, normal(random), normal(random));
    }
    return batch > 1 ? text + ']' : text;
  }

  void take(const mosquitto_message& answer) {
    ++answers;
    answered_at = now();
    if (batch > 1) return;
    const long step = std::stol(std::string{static_cast<const char*>(answer.payload)}.substr(8));
    const auto message = static_cast<std::size_t>(step * plants + std::stol(plant_of(answer)));
    delays.push_back(answered_at - sent_at.at(message));
  }

  void take_rows() {
    pollfd input{STDIN_FILENO, POLLIN, 0};
    std::array<char, 1 << 16> text;
    while (::poll(&input, 1, 0) > 0) {
      const ssize_t size = ::read(input.fd, text.data(), text.size());
      if (size <= 0) throw std::runtime_error("the table has ended");
      answers += std::count(text.data(), text.data() + size, '\n');
      answered_at = now();
    }
  }

  double delay_quantile(double share) {
    if (delays.empty()) return 0;
    const auto place =
        delays.begin() + static_cast<long>(share * static_cast<double>(delays.size()));
    std::nth_element(delays.begin(), place, delays.end());
    return *place;
  }
};

/// Writes and reads in bulk, so that the load is not what limits the rate.
void exchange(mosquitto* client) {
  pollfd socket{mosquitto_socket(client), POLLIN, 0};
  for (const int corked : {1, 0}) {
    ::setsockopt(socket.fd, IPPROTO_TCP, TCP_CORK, &corked, sizeof corked);
    check(mosquitto_loop_write(client, 1));
  }
  ::poll(&socket, 1, 1);
  for (int unread = 1; unread > 0; ::ioctl(socket.fd, FIONREAD, &unread)) {
    check(mosquitto_loop_read(client, 1));
  }
}

void drive(int port, const std::string& to, const std::string& from, Load load) {
  mosquitto* const client = subscribed_client(port, from);
  mosquitto_threaded_set(client, true);  // It then writes only when told to.
  mosquitto_user_data_set(client, &load);
  mosquitto_message_callback_set(client,
                                 [](mosquitto*, void* self, const mosquitto_message* answer) {
                                   static_cast<Load*>(self)->take(*answer);
                                 });
  const bool piped = from == "-";
  if (piped) load.answers = -1;  // For the header.
  const double start = now();
  for (long sent = 0; load.answers < load.messages * load.batch;) {
    const auto is_due = [&] {
      return sent < load.messages && sent * load.batch - load.answers < most_unanswered &&
             (load.rate == 0 || static_cast<double>(sent) <= (now() - start) * load.rate);
    };
    for (; is_due(); ++sent) {
      const std::string payload = load.payload(sent);
      load.sent_at.push_back(now());
      check(mosquitto_publish(client, nullptr, fmt::format("{}/{}", to, sent % load.plants).c_str(),
                              static_cast<int>(payload.size()), payload.data(), 1, false));
    }
    exchange(client);
    if (piped) load.take_rows();
    if (now() > load.answered_at + 30) throw std::runtime_error("the answers have stopped");
  }
  fmt::print("{} {} {}\n", static_cast<double>(load.answers) / (now() - start),
             1e3 * load.delay_quantile(0.5), 1e3 * load.delay_quantile(0.99));
}

}  // namespace

int main(int argc, char** argv) try {
  const std::vector<std::string> words(argv + 1, argv + argc);
  const auto number = [&words](std::size_t index) { return std::stol(words.at(index)); };
  mosquitto_lib_init();
  const int port = std::stoi(words.at(1));
  if (words.at(0) == "relay") {
    relay(port, words.at(2), words.at(3));
  } else {
    drive(port, words.at(2), words.at(3),
          {number(4), number(5), number(6), std::stod(words.at(7))});
  }
} catch (const std::exception& error) {
  std::fprintf(stderr, "live_peer: %s\n", error.what());
  return 1;
}
