#pragma once

#include <memory>

#include "base/numbers.h"
#include "base/pages.h"

namespace modescape {

/// An array that starts unwritten. Touching fresh memory is slow, so it is left to the threads that
/// fill it.
template <class Item>
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(size_t size) : items_(new Item[size]) {
    prefer_large_pages(items_.get(), size * sizeof(Item));
  }

  Item& operator[](size_t index) { return items_[index]; }
  const Item& operator[](size_t index) const { return items_[index]; }

 private:
  std::unique_ptr<Item[]> items_;  // NOLINT(modernize-avoid-c-arrays)
};

}  // namespace modescape
