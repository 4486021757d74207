#include "base/archive.h"

#include <sstream>

#include "base/failure.h"

namespace modescape {

namespace {

void require_room(bool room) {
  if (!room) throw Failure("The saved state of this run is damaged.", "Start the run again.");
}

}  // namespace

void Archive::item(double& number) {
  if (loading_) {
    require_room(next_number_ < numbers.size());
    number = numbers[next_number_++];
  } else {
    numbers.push_back(number);
  }
}

size_t Archive::length(size_t size) {
  item(size);
  require_room(!loading_ || size <= numbers.size() - next_number_);
  return size;
}

void Archive::take(const Draws& from, size_t& next, size_t count, Draws& to) {
  require_room(count <= from.size() - next);
  to.states.insert(to.states.end(), from.state(next), from.state(next + count));
  to.energy.insert(to.energy.end(), from.energy.data() + next, from.energy.data() + next + count);
  next += count;
}

void Archive::history(Draws& states, size_t returned) {
  size_t early = states.size() - returned;
  (*this)(early, returned);
  if (loading_) {
    states = Draws(points.width);
    take(points, next_point_, early, states);
    take(draws, next_draw_, returned, states);
    return;
  }
  size_t next = 0;
  take(states, next, early, points);
  if (with_draws_) take(states, next, returned, draws);
}

void Archive::item(Point& point) {
  if (loading_) {
    require_room(next_point_ < points.size());
    points.load(next_point_++, point);
  } else {
    points.add(point);
  }
  item(point.memo);
}

void Archive::item(Matrix& matrix) {
  size_t rows = matrix.rows();
  size_t columns = matrix.columns();
  Vector values = matrix.values();
  (*this)(rows, columns, values);
  require_room(real(rows) * real(columns) == real(values.size()));
  matrix = Matrix(rows, columns);
  matrix.values() = values;
}

void Archive::item(std::vector<bool>& flags) {
  flags.resize(length(flags.size()));
  for (auto&& each : flags) {
    bool flag = each;
    item(flag);
    each = flag;
  }
}

// An engine shows its words only as text. Some libraries add a position, and the others ignore it.
void Archive::item(Random& random) {
  std::stringstream text;
  text.imbue(std::locale::classic());
  Vector halves;
  if (!loading_) {
    text << random.engine_;
    for (std::uint64_t word = 0; text >> word;)
      halves.insert(halves.end(), {real(word >> 32U), real(word & 0xffffffffU)});
  }
  item(halves);
  if (!loading_) return;
  for (size_t i = 0; i + 1 < halves.size(); i += 2)
    text << (std::uint64_t{whole(halves[i])} << 32U | whole(halves[i + 1])) << ' ';
  text << std::mt19937_64::state_size;
  require_room(static_cast<bool>(text >> random.engine_));
}

}  // namespace modescape
