// The state of a run as named columns of numbers, so that it can stop and go on later, in any
// process.
#pragma once

#include <chrono>
#include <deque>
#include <list>
#include <map>
#include <set>
#include <string>
#include <type_traits>

#include "base/matrix.h"
#include "base/space.h"

namespace modescape {

/// All that was saved under one name, in the order of saving. So a thousand minima have one field
/// for their energies, and the tree of fields is as small as the classes are few.
struct Field {
  std::string name{};
  Vector numbers{};
  std::list<Field> parts{};
  size_t next = 0;  ///< To be read.

  size_t size() const;
};

/// Shared objects with one identity are saved once. A class may give its own, by content.
template <class Item>
std::uint64_t identity_of(const Item& item) {
  return reinterpret_cast<std::uintptr_t>(&item);
}

/// One `transfer` method of a class both saves and loads it. Its names are a stored format: see
/// CONTRIBUTING.md. A field that was not saved keeps its value.
class Archive {
 public:
  /// For saving. With a `width`, states are kept apart from the numbers, because some spaces
  /// translate them. The draws that a finished run returns anyway need not be kept.
  explicit Archive(size_t width = 0, bool with_draws = true)
      : points(width), draws(width), with_draws_(with_draws) {}

  /// For loading. A root without parts holds all the fields in their order, as formats 1 to 5 did.
  explicit Archive(Field saved, Draws saved_points = Draws(), Draws saved_draws = Draws());

  bool loading() const { return loading_; }

  /// False for formats 1 to 5, which can only be asked for the fields that they had.
  bool named() const { return named_; }

  /// What is saved from here on shares no object with what came before.
  void end_sharing() { indices_.clear(); }

  /// Names and items, in turn.
  template <class Item, class... Rest>
  void operator()(const char* name, Item& value, Rest&&... rest) {
    Field* const outer = at_;
    if (enter(name)) item(value);
    at_ = outer;
    if constexpr (sizeof...(rest) > 0) (*this)(rest...);
  }

  /// A chain's history, of which the last `returned` are draws of the result.
  void history(Draws& states, size_t returned);

  Field root;
  Draws points;
  Draws draws;

 private:
  Field& here() { return at_ != nullptr ? *at_ : root; }
  bool enter(const char* name);
  size_t length(size_t size);

  void item(double& number);
  void item(Vector& numbers);
  void item(Point& point);
  void item(Draws& states);
  void item(Matrix& matrix);
  void item(Random& random);
  void item(std::vector<bool>& flags);

  template <class Items>
  void each(Items& items) {
    items.resize(length(items.size()));
    for (auto& own : items) item(own);
  }
  template <class Item>
  void item(std::vector<Item>& items) {
    each(items);
  }
  template <class Item>
  void item(std::deque<Item>& items) {
    each(items);
  }
  template <class Item, size_t Size>
  void item(std::array<Item, Size>& items) {
    for (Item& own : items) item(own);
  }
  template <class Item>
  void item(std::set<Item>& items) {
    std::vector<Item> listed(items.begin(), items.end());
    each(listed);
    if (loading_) items = {listed.begin(), listed.end()};
  }
  template <class First, class Second>
  void item(std::pair<First, Second>& pair) {
    item(pair.first);
    item(pair.second);
  }
  template <class... Items>
  void item(std::tuple<Items...>& items) {
    std::apply([this](Items&... own) { (this->item(own), ...); }, items);
  }
  template <class Item>
  void item(std::optional<Item>& maybe) {
    bool present = maybe.has_value();
    item(present);
    if (present) item(loading_ ? maybe.emplace() : *maybe);
  }

  /// An object that several hold is saved once, and they share it again.
  template <class Item>
  void item(std::shared_ptr<const Item>& pointer) {
    std::vector<std::shared_ptr<const void>>& known = shared_[&here()];
    size_t index = kNone;
    if (!loading_ && pointer) {
      index = indices_.try_emplace({&here(), identity_of(*pointer)}, known.size()).first->second;
    }
    item(index);
    if (index == known.size()) {
      auto own = pointer ? std::make_shared<Item>(*pointer) : std::make_shared<Item>();
      item(*own);
      known.push_back(loading_ ? own : pointer);
    }
    if (!loading_) return;
    require(index == kNone || index < known.size());
    pointer = index == kNone ? nullptr : std::static_pointer_cast<const Item>(known[index]);
  }

  template <class Item>
  void item(Item& value) {
    if constexpr (std::is_same_v<Item, size_t>) {
      double number = value == kNone ? -1 : real(value);
      item(number);
      value = number < 0 ? kNone : whole(number);
    } else if constexpr (std::is_integral_v<Item> || std::is_enum_v<Item>) {
      auto number = static_cast<double>(static_cast<long long>(value));
      item(number);
      require(std::abs(number) < 0x1p62);
      value = static_cast<Item>(static_cast<long long>(number));
    } else {
      value.transfer(*this);
    }
  }

  static void require(bool intact);
  static void take(const Draws& from, size_t& next, size_t count, Draws& to);

  bool loading_ = false;
  bool named_ = true;
  bool with_draws_ = true;
  Field* at_ = nullptr;  ///< Null at the root.
  size_t longest_ = 0;   ///< No list that was saved is longer.
  size_t next_point_ = 0;
  size_t next_draw_ = 0;
  std::map<const Field*, std::vector<std::shared_ptr<const void>>> shared_;
  std::map<std::pair<const Field*, std::uint64_t>, size_t> indices_;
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
