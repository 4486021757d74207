#pragma once

#include "base/matrix.h"

namespace modescape {

/// A rectangular grid whose sites are numbered by column, as in an R matrix.
class Lattice {
 public:
  struct Edge {
    size_t a;
    size_t b;
  };
  struct Link {
    size_t site;
    size_t edge;
  };

  Lattice(size_t rows, size_t columns, bool periodic) : links_(rows * columns) {
    for (size_t site = 0; site < sites(); ++site) {
      const size_t row = site % rows;
      const size_t column = site / rows;
      if (row + 1 < rows || periodic) connect(site, column * rows + (row + 1) % rows);
      if (column + 1 < columns || periodic) connect(site, (column + 1) % columns * rows + row);
    }
  }

  size_t sites() const { return links_.size(); }
  const std::vector<Edge>& edges() const { return edges_; }
  const std::vector<Link>& links(size_t site) const { return links_[site]; }

  /// The Ising energy of spins that are -1 or 1.
  double energy(const double* spins) const {
    double total = 0;
    for (const Edge& edge : edges_) total -= spins[edge.a] * spins[edge.b];
    return total;
  }

  /// The change of energy if the spin at `site` flips.
  double flip_cost(const Vector& spins, size_t site) const {
    double field = 0;
    for (const Link& link : links_[site]) field += spins[link.site];
    return 2 * spins[site] * field;
  }

  /// A row for each of `count` lattices, which are stored site by site: how many of its flips cost
  /// -8, -6, ..., 8.
  Matrix flip_counts(const double* spins, size_t count) const {
    Matrix counts(count, 9);
    for (size_t site = 0; site < sites(); ++site) {
      for (size_t n = 0; n < count; ++n) {
        double field = 0;
        for (const Link& link : links_[site]) field += spins[link.site * count + n];
        ++counts(n, std::min<size_t>(whole(4 + spins[site * count + n] * field), 8));
      }
    }
    return counts;
  }

 private:
  void connect(size_t a, size_t b) {
    if (a == b) return;
    links_[a].push_back({b, edges_.size()});
    links_[b].push_back({a, edges_.size()});
    edges_.push_back({a, b});
  }

  std::vector<Edge> edges_;
  std::vector<std::vector<Link>> links_;
};

}  // namespace modescape
