#pragma once

#include "base/runtime.h"

namespace modescape::bind {

/// A Host with this many of RcppParallel's threads, and nothing to poll.
Host parallel_host(size_t threads);

}  // namespace modescape::bind
