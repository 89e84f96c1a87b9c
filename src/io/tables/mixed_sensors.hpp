#pragma once

#include "plantveil/log.hpp"

namespace plantveil::io {

/// Throws InputError if a column of a few words or whole numbers sorts the rows into groups that
/// each go forward through the same times. The groups may be sensors or runs, and only the user
/// knows which, unless the column's name says so.
void refuse_mixed_sensors(const Log& log);

}  // namespace plantveil::io
