#include "base/pages.h"

#ifdef __linux__
#include <sys/mman.h>
#endif

#include <memory>

namespace modescape {

void prefer_large_pages([[maybe_unused]] void* begin, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t kLargePage = std::size_t{1} << 21U;
  if (bytes < 2 * kLargePage || std::align(kLargePage, kLargePage, begin, bytes) == nullptr) return;
  madvise(begin, bytes - bytes % kLargePage, MADV_HUGEPAGE);
#endif
}

}  // namespace modescape
