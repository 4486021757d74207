// The state of a sampler as plain numbers, so that it can stop and go on later, in any process.
#pragma once

#include <chrono>
#include <type_traits>

#include "base/matrix.h"
#include "base/space.h"

namespace modescape {

/// One `transfer` method of a class both saves and loads it. The order of what it names is a stored
/// format: see CONTRIBUTING.md.
class Archive {
 public:
  /// For saving. The draws that a finished run returns anyway need not be kept here.
  Archive(size_t width, bool with_draws) : points(width), draws(width), with_draws_(with_draws) {}

  /// For loading.
  Archive(Vector saved_numbers, Draws saved_points, Draws saved_draws)
      : numbers(std::move(saved_numbers)),
        points(std::move(saved_points)),
        draws(std::move(saved_draws)),
        loading_(true) {}

  bool loading() const { return loading_; }

  template <class... Items>
  void operator()(Items&... items) {
    (item(items), ...);
  }

  /// Makes room to save about this many more numbers and points.
  void expect(size_t more_numbers, size_t more_points) {
    reserve_large(numbers, numbers.size() + more_numbers);
    points.reserve(points.size() + more_points);
  }

  /// A chain's history, of which the last `returned` are draws of the result.
  void history(Draws& states, size_t returned);

  Vector numbers;
  Draws points;  ///< States stay apart from the numbers, because some spaces translate them.
  Draws draws;

 private:
  void item(double& number);
  void item(Point& point);
  void item(Draws& states) { history(states, 0); }
  void item(Matrix& matrix);
  void item(Random& random);
  void item(std::vector<bool>& flags);

  template <class Item>
  void item(std::vector<Item>& items) {
    items.resize(length(items.size()));
    for (Item& each : items) item(each);
  }

  template <class Item>
  void item(Item& value) {
    if constexpr (std::is_same_v<Item, size_t>) {
      double number = value == kNone ? -1 : real(value);
      item(number);
      value = number < 0 ? kNone : whole(number);
    } else if constexpr (std::is_same_v<Item, bool>) {
      double number = value ? 1 : 0;
      item(number);
      value = number != 0;
    } else {
      value.transfer(*this);
    }
  }

  size_t length(size_t size);
  static void take(const Draws& from, size_t& next, size_t count, Draws& to);

  bool loading_ = false;
  bool with_draws_ = true;
  size_t next_number_ = 0;
  size_t next_point_ = 0;
  size_t next_draw_ = 0;
};

/// Where a run starts from, when it is to pause, and the state in which it stopped. A pause changes
/// no result.
struct Resumption {
  using Clock = std::chrono::steady_clock;

  std::optional<Archive> from;
  double seconds = kInfinity;  ///< From the first call of `due`.
  std::optional<Archive> to;
  bool paused = false;

  bool due() {
    if (seconds == kInfinity) return false;
    if (!started) {
      started = Clock::now();
      return false;
    }
    return paused = std::chrono::duration<double>(Clock::now() - *started).count() > seconds;
  }

  std::optional<Clock::time_point> started{};
};

/// Runs a sampler that has `begin`, `transfer`, `advance(due)` and `collect`. After a pause the
/// result is empty.
template <class Sampler>
auto run_resumable(Sampler& sampler, size_t width, Resumption* resumption)
    -> decltype(sampler.collect()) {
  if (resumption != nullptr && resumption->from) {
    sampler.transfer(*resumption->from);
    resumption->from.reset();
  } else {
    sampler.begin();
  }
  sampler.advance([resumption] { return resumption != nullptr && resumption->due(); });
  if (resumption != nullptr) sampler.transfer(resumption->to.emplace(width, resumption->paused));
  return resumption != nullptr && resumption->paused ? decltype(sampler.collect()){}
                                                     : sampler.collect();
}

}  // namespace modescape
