#include "landscape/continuous/calls/call_log.h"

#include "base/archive.h"
#include "graph/state_table.h"

namespace modescape {

namespace {

/// 80 MB hold three million values, or ten thousand gradients of a thousand coordinates.
constexpr size_t kMostLoggedNumbers = 10000000;

/// It fits in a double.
std::uint64_t key_of(Quantity quantity, const double* state, size_t dimension) {
  std::uint64_t hash = mix_bits(0, static_cast<std::uint64_t>(quantity));
  // The terms do not wait for each other.
  for (size_t i = 0; i < dimension; ++i) hash += mix_bits(mix_bits(i + 1, 0), bits_of(state[i]));
  return hash >> 11U;
}

/// Ties are broken, so that the order of the calls does not matter.
void keep_lower(Point& lowest, const double* state, size_t dimension, double energy) {
  if (!(energy <= lowest.energy) || std::isinf(energy)) return;
  if (energy < lowest.energy ||
      std::lexicographical_compare(state, state + dimension, lowest.state.begin(),
                                   lowest.state.end())) {
    lowest.state.assign(state, state + dimension);
    lowest.energy = energy;
  }
}

}  // namespace

void answer_directly(const Density& density, size_t dimension, const Request& request) {
  if (request.quantity == Quantity::value)
    return density.log_densities(request.states, dimension, request.count, request.answers);
  for (size_t n = 0; n < request.count; ++n) {
    double* const answer = request.answers + n * answer_size(request.quantity, dimension);
    if (request.quantity == Quantity::both) {
      density.gradient_and_value(request.states + n * dimension, answer);
    } else {
      density.gradient(request.states + n * dimension, answer);
    }
  }
}

CallLog::Page CallLog::blank_page(size_t count) const {
  const size_t used = std::min(kMostLoggedNumbers, entries_.size() + added_numbers_);
  return {(kMostLoggedNumbers - used) / count};
}

void CallLog::add(Page page) {
  added_numbers_ += page.entries.size();
  if (!page.entries.empty()) added_.push_back(std::move(page.entries));
  calls_ += page.calls;
  unasked_ -= std::min(unasked_, page.recalled);
  keep_lower(lowest_, page.lowest.state.data(), page.lowest.state.size(), page.lowest.energy);
}

bool CallLog::recall(const Request& request, size_t dimension, Page& page) const {
  if (recalled_.empty()) return false;
  const auto found = recalled_.find(key_of(request.quantity, request.states, dimension));
  const size_t size = answer_size(request.quantity, dimension);
  if (found == recalled_.end() || found->second + size > entries_.size()) return false;
  std::copy_n(&entries_[found->second], size, request.answers);
  if (request.quantity != Quantity::gradient)
    keep_lower(page.lowest, request.states, dimension, -request.answers[size - 1]);
  page.recalled += request.quantity == Quantity::both ? 2 : 1;
  return true;
}

void CallLog::write(const Request& request, size_t dimension, Page& page) {
  if (!gaining_) gaining_ = true;
  const size_t size = answer_size(request.quantity, dimension);
  for (size_t n = 0; n < request.count; ++n) {
    const double* const state = request.states + n * dimension;
    const double* const answer = request.answers + n * size;
    page.calls += request.quantity == Quantity::both ? 2 : 1;
    if (request.quantity != Quantity::gradient)
      keep_lower(page.lowest, state, dimension, -answer[size - 1]);
    if (page.entries.size() + size > page.room) {
      if (!full_) full_ = true;
      continue;
    }
    page.entries.push_back(real(key_of(request.quantity, state, dimension)));
    page.entries.push_back(real(size));
    page.entries.insert(page.entries.end(), answer, answer + size);
  }
}

void CallLog::clear(size_t spent) {
  saved_ = spent;
  entries_.clear();
  added_.clear();
  recalled_.clear();
  abandoned_ += std::exchange(unasked_, 0);
  calls_ = added_numbers_ = 0;
  full_ = false;
}

void CallLog::transfer(Archive& archive) {
  for (const Vector& page : std::exchange(added_, {}))
    entries_.insert(entries_.end(), page.begin(), page.end());
  added_numbers_ = 0;
  archive("entries", entries_, "saved", saved_, "calls", calls_, "abandoned", abandoned_);
  if (!archive.loading()) return;
  unasked_ = calls_;
  for (size_t at = 0; at + 2 < entries_.size(); at += 2 + whole(entries_[at + 1]))
    recalled_.emplace(whole(entries_[at]), at + 2);
}

}  // namespace modescape
