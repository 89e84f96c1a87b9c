// The whole library.
#pragma once

#include "plantveil/assess.hpp"
#include "plantveil/audit.hpp"
#include "plantveil/design.hpp"
#include "plantveil/detector.hpp"
#include "plantveil/error.hpp"
#include "plantveil/events.hpp"
#include "plantveil/files.hpp"
#include "plantveil/fit.hpp"
#include "plantveil/masker.hpp"
#include "plantveil/monitoring.hpp"
#include "plantveil/protect.hpp"
#include "plantveil/report.hpp"
#include "plantveil/simulate.hpp"
