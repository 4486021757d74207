#include "models/motif/motif_mass.h"

#include "models/motif/site_moves.h"

namespace modescape {

namespace {

/// Each matrix costs a few scans of all windows. The most cover the likely widths and shifts.
constexpr size_t kWindowsScanned = 2'000'000;
constexpr size_t kFewestMatrices = 8;
constexpr size_t kMostMatrices = 128;
constexpr size_t kDrawsPerMatrix = 16;  ///< These cost about one more scan.
constexpr size_t kKeptDraws = 400;      ///< Gives the probability of a site to a few per cent.

struct SiteMatrix {
  SiteSet set;
  double log_normaliser;
  std::vector<Sites> draws;
};

}  // namespace

MotifMass weigh_motif(MotifSpace& space, MotifList motifs, const Point& leader, Runtime& runtime,
                      Random& random) {
  const MotifFrames& frames = space.frames();
  const size_t motif = motifs.match(leader.state.data());
  const std::unique_ptr<Mover> chain = space.mover(leader, {});
  size_t evaluations = 0;
  SiteMoves moves(frames, evaluations);
  SiteSet& set = moves.set();
  const size_t count =
      std::clamp(kWindowsScanned / frames[0].windows(), kFewestMatrices, kMostMatrices);
  std::vector<SiteMatrix> matrices;
  for (Point point = leader; matrices.size() < count;) {
    runtime.check();
    set.load(point.state);
    std::vector<Sites> draws(kDrawsPerMatrix);
    const double log_normaliser =
        moves.draw_from_matrix(1, random.below(set.model().width), draws, random);
    matrices.push_back({set, log_normaliser, draws});
    Point next = point;
    chain->step(next, {}, false, random);
    if (motifs.match(next.state.data()) == motif) point = next;
  }
  // The leader counts exactly, so the mass is never below its own.
  Draws drawn(space.width());
  drawn.add(leader);
  Vector log_weights{-leader.energy};
  Point point;
  for (const SiteMatrix& source : matrices) {
    runtime.check();
    for (const Sites& sites : source.draws) {
      if (!source.set.model().allows(sites)) continue;
      set.assign(source.set.frame(), sites);
      set.store(point);
      if (point.state == leader.state || motifs.match(point.state.data()) != motif) continue;
      Vector log_chances;
      for (const SiteMatrix& matrix : matrices) {
        if (matrix.set.frame() == set.frame())
          log_chances.push_back(matrix.set.gain(sites) - matrix.log_normaliser);
      }
      drawn.add(point);
      log_weights.push_back(-point.energy - log_sum_exp(log_chances) -
                            std::log(real(kDrawsPerMatrix)));
    }
  }
  MotifMass mass{normalise_logs(log_weights), Draws(space.width())};
  for (const size_t n : random.systematic(log_weights, kKeptDraws)) mass.draws.add(drawn.point(n));
  return mass;
}

}  // namespace modescape
