// The calls of the density since a run last saved its state. A run that stops within a round makes
// that round again, and finds these here. So no call is made twice, however slow the density.
#pragma once

#include <unordered_map>

#include "geometry/surface.h"

namespace modescape {

/// What a call gives: the log density, its gradient, or the gradient and then the log density.
enum class Quantity { value, gradient, both };

inline size_t answer_size(Quantity quantity, size_t dimension) {
  return quantity == Quantity::value ? 1 : dimension + (quantity == Quantity::both ? 1 : 0);
}

/// Some states side by side, and room for their answers.
struct Request {
  Quantity quantity;
  const double* states;
  size_t count;
  double* answers;
};

/// Asks the density itself.
void answer_directly(const Density& density, size_t dimension, const Request& request);

class CallLog {
 public:
  /// What one piece of work adds.
  struct Page {
    size_t room = 0;   ///< For numbers. Further calls are only counted.
    Vector entries{};  ///< For each call a key, the size of its answer, and the answer.
    size_t calls = 0;
    size_t recalled = 0;
    Point lowest{};
  };

  /// One of `count` that are written at the same time.
  Page blank_page(size_t count) const;
  void add(Page page);

  /// Fills in the answer to one state, if that was saved.
  bool recall(const Request& request, size_t dimension, Page& page) const;
  void write(const Request& request, size_t dimension, Page& page);

  /// Forgets the calls, when a saved state that has `spent` so many has taken their place.
  void clear(size_t spent);

  /// True once a call has been new, and until one has found no room.
  bool gaining() const { return gaining_ && !full_; }
  bool caught_up() const { return gaining_ || recalled_.empty(); }

  /// The calls since the state was saved.
  size_t calls() const { return calls_; }

  /// All the calls of the run. Some were never asked for again, if it went on with other settings.
  size_t total() const { return saved_ + abandoned_ + calls_; }

  /// The lowest state that has ever been evaluated. It is saved with the state of the run.
  const Point& lowest() const { return lowest_; }
  Point& lowest() { return lowest_; }

  void transfer(Archive& archive);

 private:
  Vector entries_;
  std::vector<Vector> added_;  ///< The entries of pages, which are joined only to be saved.
  size_t added_numbers_ = 0;
  std::unordered_map<std::uint64_t, size_t> recalled_;  ///< The places of the answers as loaded.
  size_t saved_ = 0;
  size_t calls_ = 0;
  size_t unasked_ = 0;
  size_t abandoned_ = 0;
  Point lowest_;
  std::atomic<bool> gaining_{false};
  std::atomic<bool> full_{false};
};

}  // namespace modescape
