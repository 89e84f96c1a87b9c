#include "io/tables/time_zone.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdlib>
#include <utility>

#include "io/modules/module.hpp"
#include "plantveil/error.hpp"
#include "text/times.hpp"

namespace plantveil::io {
namespace {

cctz::civil_second civil_of(double local) {
  return cctz::civil_second{1970} + static_cast<cctz::diff_t>(std::floor(local));
}

double seconds_of(cctz::time_point<cctz::seconds> moment) {
  return static_cast<double>(moment.time_since_epoch().count());
}

// The name comes from a header or a model, and is looked up as a path.
bool is_zone_name(const std::string& name) {
  const auto is_allowed = [](char byte) {
    return ((byte | ' ') >= 'a' && (byte | ' ') <= 'z') || (byte >= '0' && byte <= '9') ||
           byte == '/' || byte == '_' || byte == '-' || byte == '+';
  };
  return !name.starts_with('/') && std::ranges::all_of(name, is_allowed);
}

/// A wheel has its own zones, for a system without any.
bool load_zone(const std::string& name, cctz::time_zone& zone) {
  return cctz::load_time_zone(name, &zone) ||
         cctz::load_time_zone((module_folder() / "zoneinfo" / name).string(), &zone);
}

}  // namespace

LocalClock::LocalClock(const std::string& zone) {
  // CET and its like are also the names of zones with summer time, which is what people mean.
  const auto lead = parse_zone(zone);
  const bool has_sign = zone.find_first_of("+-") != std::string::npos;
  if (!(lead && has_sign) && is_zone_name(zone) && load_zone(zone, zone_)) return;
  if (!lead) {
    throw InputError(fmt::format(
        "the time zone '{}' is not known. Give `time_zone` as Europe/Berlin or +01:00. Names need "
        "the package tzdata.",
        zone));
  }
  zone_ = cctz::fixed_time_zone(cctz::seconds{std::lround(*lead)});
}

double LocalClock::moment_of(double local) {
  const cctz::time_zone::civil_lookup found = zone_.lookup(civil_of(local));
  if (found.kind == cctz::time_zone::civil_lookup::SKIPPED) {
    throw InputError(
        "the zone's clocks skipped this time for summer. If the logger ignores summer time, give "
        "its fixed offset, as in `time_zone=+01:00`.");
  }
  const double fraction = local - std::floor(local);
  double moment = seconds_of(found.pre) + fraction;
  if (const double later = seconds_of(found.post) + fraction; last_ && later != moment) {
    // Best is a time that keeps the table's direction, and then one that keeps its pace.
    const auto misfit = [&](double candidate) {
      constexpr double disorder = 120;  // Of readings that were logged a little late.
      const double interval = candidate - *last_;
      const bool turns = interval * (rises_ < 0 ? -1 : 1) < -disorder;
      return std::pair{turns, std::abs(interval - last_interval_)};
    };
    if (misfit(later) < misfit(moment)) moment = later;
  }
  constexpr double long_jump = 86'400;  // As from the end of one tag to the start of the next.
  if (last_ && moment != *last_ && std::abs(moment - *last_) < long_jump) {
    last_interval_ = moment - *last_;
    rises_ += last_interval_ > 0 ? 1 : -1;
  }
  last_ = moment;
  return moment;
}

std::string LocalClock::text_of(double moment) const {
  const cctz::time_point<cctz::seconds> whole{cctz::seconds{std::llround(std::floor(moment))}};
  const int lead = zone_.lookup(whole).offset;
  if (lead == 0 || lead % 60 != 0) return iso_time(moment);
  std::string text = iso_time(moment + lead);
  text.pop_back();
  return fmt::format("{}{}{:02}:{:02}", text, lead < 0 ? '-' : '+', std::abs(lead) / 3600,
                     std::abs(lead) / 60 % 60);
}

std::string zone_that_changes(double before, double after, double longest_interval) {
  constexpr double hour = 3600;
  const double interval = after - before;
  const double slack = 1.5 * longest_interval + 5;
  const bool skips = interval > hour && interval <= hour + slack;
  const bool repeats = interval >= -hour && interval <= std::min(slack - hour, 0.0);
  if (longest_interval <= 0 || !(skips || repeats)) return {};
  // Each stands for all zones whose clocks show the same times when they change.
  for (const char* name :
       {"Europe/Berlin", "Europe/London", "Europe/Helsinki", "America/New_York", "Australia/Sydney",
        "Pacific/Auckland", "America/Santiago", "America/Sao_Paulo", "America/Mexico_City",
        "Asia/Jerusalem", "Africa/Cairo"}) {
    cctz::time_zone zone;
    if (!cctz::load_time_zone(name, &zone)) continue;
    using Lookup = cctz::time_zone::civil_lookup;
    const bool fits = skips ? zone.lookup(civil_of((before + after) / 2)).kind == Lookup::SKIPPED
                            : zone.lookup(civil_of(after)).kind == Lookup::REPEATED;
    if (fits) return name;
  }
  return {};
}

}  // namespace plantveil::io
