#include "live/store/saved_state.hpp"

#include <tuple>

#include "fuzzing.hpp"

namespace {

using namespace plantveil::live;

void check_commit(const Commit& commit) {
  const std::string frame = encode_frame(commit);
  plantveil::fuzz::require(encode_frame(decode_state_file(encode_header({}) + frame).content) ==
                           frame);
  for (std::size_t i = 0; i < commit.messages.size(); ++i) std::ignore = commit.messages[i];
  for (const auto& [plant, bytes] : commit.lanes) {
    const std::string lane = encode_lane(decode_lane(bytes));
    plantveil::fuzz::require(encode_lane(decode_lane(lane)) == lane);
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view bytes = plantveil::fuzz::text_of(data, size);
  // A fuzzer cannot make checksums, so the records behind them are also read directly.
  for (const bool whole_file : {true, false}) {
    try {
      check_commit(whole_file ? decode_state_file(bytes).content : decode_commit(bytes));
    } catch (const DamagedState&) {
    } catch (const NewerState&) {
    }
  }
  return 0;
}
