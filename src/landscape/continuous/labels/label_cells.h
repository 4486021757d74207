// Stratified sampling of the draws whose domains are not known. They are put in a row by a guess,
// so that neighbours tend to share a domain, and the row is cut into cells. One draw of a cell is
// followed down, and labels it all. Cells are halved where that does the most for the errors. That
// is judged for whole segments of the row, each with its own mix of domains: to halve a cell
// because of its own label would shrink the rarer domains.
#pragma once

#include <functional>

#include "landscape/continuous/labels/label_guess.h"

namespace modescape {

class LabelCells {
 public:
  /// `guesses` and `care` are for all draws. `settled` is the care that each domain has already.
  LabelCells(Indices open, const std::vector<Guess>& guesses, const Vector& care, Vector settled,
             Runtime& runtime);

  /// The draws to follow next, most urgent first; none if every domain's error is within the
  /// `tolerance` for its mass.
  Indices next_wave(const std::function<double(double)>& tolerance, Random& random);

  /// Takes the domains of the last wave, or of the first part of it. Other cells stay whole.
  void learn(const Indices& domains);

  /// The largest variance of a mass over its tolerance, before the last wave.
  double excess() const { return excess_; }

  void write(Indices& domain, Vector& label_weight) const;

  /// The standard error of the sum of `weight` over each domain.
  Vector errors(const Vector& weight, size_t domains) const;

 private:
  struct Cell {
    size_t begin;
    size_t end;
    size_t followed = kNone;  ///< A place in the row.
    size_t domain = kNone;
  };

  /// A cell's share of the variance of a domain's mass, over its squared weight.
  struct Doubt {
    size_t cell;
    size_t domain;
    double variance;
  };

  const Guess& guess(const Cell& cell) const { return guesses_[row_[cell.begin]]; }
  double care(const Cell& cell) const;
  size_t domain_of(const Cell& cell) const;
  bool same_stretch(size_t a, size_t b) const;
  bool at_border(size_t c) const;
  Vector masses() const;
  Indices segment_ends() const;
  void add_doubts(size_t first, size_t last, const Vector& mass, std::vector<Doubt>& all) const;
  std::vector<Doubt> doubts(const Vector& mass) const;
  Vector urgencies(const std::function<double(double)>& tolerance);
  /// Of the cells of which no draw was followed, so that few keep their guess.
  Vector guess_urgencies(double tolerance) const;
  Vector guess_variances(const Vector& weights, Vector mass) const;
  size_t place_at(const Cell& cell, double share) const;

  const std::vector<Guess>& guesses_;
  const Vector& care_;
  Vector settled_;
  Indices row_;
  Vector reached_;  ///< The care of the row up to each place, from the start of its stretch.
  std::vector<Cell> cells_;
  double excess_ = 0;
  std::vector<std::pair<size_t, Cell>> wave_;  ///< Cells, and the parts of them to follow.
};

}  // namespace modescape
