#pragma once

/// Marks what the libraries export. All else in them is hidden.
#define PLANTVEIL_API __attribute__((visibility("default")))
