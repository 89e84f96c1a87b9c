// The options of each call. The results point into their argument.
#pragma once

#include "options/option.hpp"

namespace plantveil {

struct AssessOptions;
struct AuditOptions;
struct DesignOptions;
struct DetectOptions;
struct FitOptions;
struct LoopOptions;
struct MaskOptions;
struct ModelOptions;
struct ProtectOptions;
struct ShareOptions;
struct SimulationOptions;
struct TableOptions;

[[nodiscard]] Options options_of(AssessOptions& options);  ///< With those of its audit.
[[nodiscard]] Options options_of(AuditOptions& options);
[[nodiscard]] Options options_of(DesignOptions& options);
[[nodiscard]] Options options_of(DetectOptions& options);
[[nodiscard]] Options options_of(FitOptions& options);
[[nodiscard]] Options options_of(LoopOptions& options);
[[nodiscard]] Options options_of(MaskOptions& options);
[[nodiscard]] Options options_of(ModelOptions& options);
[[nodiscard]] Options options_of(ProtectOptions& options);  ///< With those of its parts.
[[nodiscard]] Options options_of(ShareOptions& options);
[[nodiscard]] Options options_of(SimulationOptions& options);
[[nodiscard]] Options options_of(TableOptions& options);

}  // namespace plantveil
