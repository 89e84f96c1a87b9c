// Prometheus metrics at /metrics and a health check at /health, served from threads of their own.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "live/intake/tally.hpp"

struct mg_context;

namespace plantveil::live {

struct ServiceStatus {
  Tally tally{};
  std::vector<PlantStatus> plants{};
  bool source_connected = false;
  bool sink_connected = false;
  bool spool_full = false;
  bool disk_failing = false;
  std::uint64_t spool_bytes = 0;
  std::uint64_t backlog = 0;
  double time = 0;                      ///< The uptime at which this was so.
  std::vector<std::string> troubles{};  ///< Further reasons why samples do not flow.
  std::string remark{};                 ///< What may be wrong, although the service is healthy.
};

class Monitor {
 public:
  /// Listens on "PORT" of loopback, or on "ADDRESS:PORT". Throws InputError if it cannot.
  explicit Monitor(std::string_view where);
  Monitor(const Monitor&) = delete;
  Monitor& operator=(const Monitor&) = delete;
  ~Monitor();

  void update(ServiceStatus status);
  /// The whole HTTP response.
  [[nodiscard]] std::string respond(std::string_view path) const;

 private:
  class Board;
  std::shared_ptr<Board> board_;
  mg_context* server_ = nullptr;
};

}  // namespace plantveil::live
