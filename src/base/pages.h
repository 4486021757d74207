// Large arrays. Touching fresh memory a small page at a time can cost more than the work done on
// it, and no other thread can help.
#pragma once

#include <cstddef>
#include <vector>

namespace modescape {

/// Advises the system, if it takes such advice, before the memory is first written.
void prefer_large_pages(void* begin, std::size_t bytes);

template <class Item>
void reserve_large(std::vector<Item>& items, std::size_t count) {
  if (count <= items.capacity()) return;
  items.reserve(count);
  prefer_large_pages(items.data(), count * sizeof(Item));
}

template <class Item>
std::vector<Item> large_vector(std::size_t count, Item value = {}) {
  std::vector<Item> items;
  reserve_large(items, count);
  items.resize(count, value);
  return items;
}

}  // namespace modescape
