#include "bindings/threads.h"

#include <memory>

#include "bindings/thread_library.h"

namespace modescape::bind {

// `parallelFor` would do, but it builds a new arena for every loop, which costs more than a round
// of tempering, and it does not keep the calling thread free to hear an interrupt.
Host parallel_host(size_t threads) {
  Host host;
  host.threads = threads;
#if RCPP_PARALLEL_USE_TBB
  if (threads > 1) {
    const auto arena = std::make_shared<tbb::task_arena>(static_cast<int>(threads));
    host.fork = [arena](size_t helpers, const Task& helper, const Task& leader) {
      arena->execute([&] {
        tbb::task_group group;
        for (size_t i = 0; i < helpers; ++i) group.run([&helper] { helper(); });
        leader();
        group.wait();
      });
    };
  }
#else
  host.fork = fork_standard_threads;
#endif
  return host;
}

}  // namespace modescape::bind
