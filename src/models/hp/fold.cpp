#include "models/hp/fold.h"

namespace modescape {

namespace {

constexpr size_t kEndSlots = 18;
constexpr size_t kSymmetries = 7;

}  // namespace

Fold::Fold(const std::vector<bool>& hydrophobic)
    : size_(hydrophobic.size()), hydrophobic_(1), cells_(size_), other_(size_) {
  hydrophobic_.insert(hydrophobic_.end(), hydrophobic.begin(), hydrophobic.end());
  Cell side = 4;
  while (side < size_ + 3) side *= 2;
  mask_ = side * side - 1;
  steps_ = {1, side, mask_, mask_ + 1 - side};
  grid_.resize(mask_ + 1);
}

size_t Fold::direction(Cell from, Cell to) const {
  const Cell way = (to - from) & mask_;
  return static_cast<size_t>(way > 1) + static_cast<size_t>(way == steps_[2]) +
         2 * static_cast<size_t>(way == steps_[3]);
}

bool Fold::adjacent(Cell a, Cell b) const {
  const Cell way = std::min((a - b) & mask_, (b - a) & mask_);
  return way == 1 || way == steps_[1];
}

int Fold::contacts_of(size_t residue) const {
  if (hydrophobic_[residue + 1] == 0) return 0;
  int contacts = 0;
  for (size_t way = 0; way < 4; ++way) contacts += hydrophobic_[grid_[step(cells_[residue], way)]];
  return contacts;
}

// Bonds between H residues are counted too, both on the way out and on the way in.
void Fold::exchange() {
  for (size_t i = low_; i < high_; ++i) {
    grid_[cells_[i]] = 0;
    contacts_ -= contacts_of(i);
  }
  for (size_t i = low_; i < high_; ++i) {
    std::swap(cells_[i], other_[i]);
    contacts_ += contacts_of(i);
    grid_[cells_[i]] = static_cast<std::uint16_t>(i + 1);
  }
}

void Fold::load(const Vector& state) {
  for (const Cell cell : cells_) grid_[cell] = 0;
  contacts_ = 0;
  for (size_t i = 0; i < size_; ++i) {
    if (i > 0) {
      const auto digits = static_cast<std::uint64_t>(state[(i - 1) / kBondsPerNumber]);
      cells_[i] = step(cells_[i - 1], digits >> 2 * ((i - 1) % kBondsPerNumber));
    }
    contacts_ += contacts_of(i) - (hydrophobic_[i] & hydrophobic_[i + 1]);
    grid_[cells_[i]] = static_cast<std::uint16_t>(i + 1);
  }
}

void Fold::store(Point& point) const {
  point.state.resize(width(size_));
  const size_t first = direction(cells_[0], cells_[1]);
  for (size_t k = 0; k < point.state.size(); ++k) {
    std::uint64_t digits = 0;
    for (size_t i = std::min(size_ - 1, (k + 1) * kBondsPerNumber); i-- > k * kBondsPerNumber;)
      digits = digits << 2U | ((direction(cells_[i], cells_[i + 1]) - first) & 3U);
    point.state[k] = static_cast<double>(digits);
  }
  point.energy = energy();
}

size_t Fold::slots(Type type) const {
  if (type == kPull) return size_ < 4 ? 0 : 4 * (size_ - 1) + kEndSlots;
  return type == kPivot ? kSymmetries * (size_ - 2) : 4 * size_;
}

void Fold::list_open(Type type, Indices& open) const {
  open.clear();
  for (size_t slot = 0, count = slots(type); slot < count; ++slot) {
    if (type == kBridge
            ? bridge_end(slot) > 0
            : (slot < kEndSlots ? end_pull(slot) : inner_pull(slot - kEndSlots)).has_value())
      open.push_back(slot);
  }
}

bool Fold::move(Type type, size_t slot) {
  if (type == kPull) {
    const std::optional<Pull> pull =
        slot < kEndSlots ? end_pull(slot) : inner_pull(slot - kEndSlots);
    if (!pull) return false;
    drag(*pull);
  } else if (type == kBridge) {
    low_ = slot / 4;
    high_ = bridge_end(slot);
    if (high_ == 0) return false;
    std::reverse_copy(&cells_[low_], cells_.data() + high_, &other_[low_]);
  } else if (!pivot(slot)) {
    return false;
  }
  exchange();
  return true;
}

void Fold::drag(const Pull& pull) {
  const auto at = [&](size_t i) { return pull.backward ? size_ - 1 - i : i; };
  size_t last = pull.lead;
  other_[at(last)] = pull.first;
  if (last > 0 && pull.second != cells_[at(last - 1)]) {
    other_[at(--last)] = pull.second;
    for (; last > 0 && !adjacent(cells_[at(last - 1)], other_[at(last)]); --last)
      other_[at(last - 1)] = cells_[at(last + 1)];
  }
  low_ = std::min(at(last), at(pull.lead));
  high_ = std::max(at(last), at(pull.lead)) + 1;
}

// A residue moves diagonally, to beside the next one, and the earlier ones follow as far as they
// must (Lesh, Mitzenmacher and Whitesides 2003).
std::optional<Fold::Pull> Fold::inner_pull(size_t slot) const {
  const bool backward = slot % 2 == 1;
  const size_t lead = slot / 4;
  const auto cell = [&](size_t i) { return cells_[backward ? size_ - 1 - i : i]; };
  const size_t aside = direction(cell(lead), cell(lead + 1)) + 1 + (slot & 2U);
  const Cell first = step(cell(lead + 1), aside);
  const Cell second = step(cell(lead), aside);
  if (grid_[first] != 0 || (lead > 0 && grid_[second] != 0 && second != cell(lead - 1))) return {};
  return Pull{backward, lead, first, second};
}

// An end moves two steps on. No pull undoes one that leaves a hook, so that is not a move (Gyorffy,
// Zavodszky and Szilagyi 2012).
std::optional<Fold::Pull> Fold::end_pull(size_t slot) const {
  const bool backward = slot % 2 == 1;
  const Cell end = backward ? cells_[0] : cells_[size_ - 1];
  const Cell inner = backward ? cells_[1] : cells_[size_ - 2];
  const size_t way = direction(inner, end) + 3 + slot / 2 % 3;
  const Cell second = step(end, way);
  const Cell first = step(second, way + 3 + slot / 6);
  if (grid_[first] != 0 || grid_[second] != 0 || adjacent(first, inner)) return {};
  return Pull{backward, size_ - 1, first, second};
}

// The shorter side of a residue is turned or reflected about it.
bool Fold::pivot(size_t slot) {
  const size_t hinge = 1 + slot / kSymmetries;
  const size_t symmetry = 1 + slot % kSymmetries;
  const bool head = 2 * hinge < size_;
  low_ = head ? 0 : hinge + 1;
  high_ = head ? hinge : size_;
  const size_t mirror = symmetry + 2 * direction(cells_[0], cells_[1]);
  bool changed = false;
  Cell cell = cells_[hinge];
  for (size_t k = 0, before = hinge; k < high_ - low_; ++k) {
    const size_t i = head ? before - 1 : before + 1;
    const size_t way = direction(cells_[before], cells_[i]);
    cell = step(cell, symmetry < 4 ? way + symmetry : mirror - way);
    if (grid_[cell] != 0 && (grid_[cell] <= low_ || grid_[cell] > high_)) return false;
    changed = changed || cell != cells_[i];
    other_[before = i] = cell;
  }
  return changed;
}

// The same cells are joined another way: a stretch between two contacts, or between a contact and
// an end, is run through backwards. Compact folds allow little else (Wuest and Landau 2012).
size_t Fold::bridge_end(size_t slot) const {
  // The first slots are for the head, and the others for the residue before the stretch.
  const size_t low = slot / 4;
  const size_t touched =
      grid_[step(cells_[low > 0 ? low - 1 : 0], slot + direction(cells_[0], cells_[1]))];
  if (low == 0) return touched < 3 ? 0 : touched - 1;
  return touched >= low + 2 && (touched == size_ || adjacent(cells_[low], cells_[touched]))
             ? touched
             : 0;
}

}  // namespace modescape
