#pragma once

#include <functional>
#include <string>
#include <string_view>

namespace plantveil {

/// Hears how far a stage of a long call has come, from 0 to 1, and only on the calling thread.
/// An exception that it throws ends the call.
using Progress = std::function<void(std::string_view stage, double done)>;

/// Receives a sentence about a choice that was made. It never holds a value from a table.
using NoteHandler = std::function<void(const std::string&)>;

}  // namespace plantveil
