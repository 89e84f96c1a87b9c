// The release that shares some channels as they are, with the plant's own verdict.
#pragma once

#include <memory>

#include "mask/release.hpp"

namespace plantveil {

[[nodiscard]] std::unique_ptr<Release> share_release(const Mechanism& mechanism);

}  // namespace plantveil
