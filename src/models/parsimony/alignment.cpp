#include "models/parsimony/alignment.h"

namespace modescape {

namespace {

bool contains(const Indices& set, size_t state) {
  return std::binary_search(set.begin(), set.end(), state);
}

/// Whether some other state is allowed wherever `state` is, and so can take its place on any tree.
bool dominated(size_t state, const std::vector<Indices>& sets) {
  const Indices* smallest = nullptr;
  for (const Indices& set : sets) {
    if (contains(set, state) && (smallest == nullptr || set.size() < smallest->size()))
      smallest = &set;
  }
  return smallest == nullptr || std::any_of(smallest->begin(), smallest->end(), [&](size_t other) {
           return other != state && std::all_of(sets.begin(), sets.end(), [&](const Indices& set) {
                    return !contains(set, state) || contains(set, other);
                  });
         });
}

Indices states_of(const std::vector<Indices>& sets) {
  Indices states;
  for (const Indices& set : sets) states.insert(states.end(), set.begin(), set.end());
  std::sort(states.begin(), states.end());
  states.erase(std::unique(states.begin(), states.end()), states.end());
  return states;
}

void drop_state(size_t state, std::vector<Indices>& sets) {
  for (Indices& set : sets) set.erase(std::remove(set.begin(), set.end(), state), set.end());
}

}  // namespace

ReducedSite reduce_site(const SiteColumn& column, const std::vector<Indices>& sets) {
  ReducedSite site;
  site.column.reserve(column.size());
  SiteColumn met;
  Indices tips;
  for (const char32_t cell : column) {
    const size_t own = std::min(met.find(cell), met.size());
    if (own == met.size()) {
      met.push_back(cell);
      site.sets.push_back(sets[cell]);
      tips.push_back(0);
    }
    ++tips[own];
    site.column.push_back(static_cast<char32_t>(own));
  }
  for (const size_t state : states_of(site.sets)) {
    if (dominated(state, site.sets)) drop_state(state, site.sets);
  }
  const Indices needed = states_of(site.sets);
  for (Indices& set : site.sets) {
    if (set.size() == needed.size()) set.clear();
  }
  // A state that one tip alone must have costs one step more than if that tip were unknown.
  Indices kept;
  for (const size_t state : needed) {
    size_t holders = 0;
    for (size_t i = 0; i < tips.size(); ++i) holders += contains(site.sets[i], state) ? tips[i] : 0;
    if (holders == 1 && site.constant + 1 < needed.size()) {
      drop_state(state, site.sets);
      ++site.constant;
    } else {
      kept.push_back(state);
    }
  }
  site.states = kept.size();
  for (Indices& set : site.sets) {
    for (size_t& state : set)
      state = static_cast<size_t>(std::lower_bound(kept.begin(), kept.end(), state) - kept.begin());
  }
  return site;
}

}  // namespace modescape
