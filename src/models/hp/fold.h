// A chain of H and P residues on the square lattice, and the moves that refold it.
#pragma once

#include <array>

#include "base/space.h"

namespace modescape {

constexpr size_t kLongestChain = 500;

/// Every move is one of a fixed number of slots of its type. If a slot leads from one fold to
/// another, one slot of the same type, or of the other kind of pull, leads back. What a slot
/// does depends on the state alone, not on how the fold lies on the lattice.
class Fold {
 public:
  enum Type : std::uint8_t { kPull, kPivot, kBridge };

  /// A state is the direction of each bond, in quarter turns from the first: digits in base 4.
  static constexpr size_t kBondsPerNumber = 26;
  static size_t width(size_t residues) {
    return (residues + kBondsPerNumber - 2) / kBondsPerNumber;
  }

  explicit Fold(const std::vector<bool>& hydrophobic);

  void load(const Vector& state);
  void store(Point& point) const;
  double energy() const { return 0 - static_cast<double>(contacts_); }

  size_t slots(Type type) const;

  /// False, with no change, if the slot has no move.
  bool move(Type type, size_t slot);

  /// The slots that have a pull or a bridge.
  void list_open(Type type, Indices& open) const;

  /// Takes back the last move.
  void undo() { exchange(); }

 private:
  /// Cells wrap round a torus that is too large for the chain to meet itself.
  using Cell = std::uint32_t;

  Cell step(Cell cell, size_t direction) const { return (cell + steps_[direction % 4]) & mask_; }
  size_t direction(Cell from, Cell to) const;
  bool adjacent(Cell a, Cell b) const;
  int contacts_of(size_t residue) const;

  /// Residue `lead` goes to `first`, and the one before it to `second`. Residues are counted from
  /// the head, or if `backward` from the tail.
  struct Pull {
    bool backward;
    size_t lead;
    Cell first;
    Cell second;
  };

  std::optional<Pull> inner_pull(size_t slot) const;
  std::optional<Pull> end_pull(size_t slot) const;
  void drag(const Pull& pull);
  bool pivot(size_t slot);
  /// Where the stretch that starts at residue `slot / 4` ends, or 0 if there is no bridge.
  size_t bridge_end(size_t slot) const;

  /// Swaps the cells of the residues from `low_` up to `high_` with those in `other_`.
  void exchange();

  size_t size_;
  std::vector<std::uint8_t> hydrophobic_;  ///< Of residue + 1, as in the grid.
  Cell mask_;
  std::array<Cell, 4> steps_{};
  std::vector<std::uint16_t> grid_;  ///< The residue + 1, or 0.
  std::vector<Cell> cells_;
  std::vector<Cell> other_;
  size_t low_ = 0;
  size_t high_ = 0;
  int contacts_ = 0;
};

}  // namespace modescape
