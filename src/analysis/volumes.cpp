#include "analysis/volumes.h"

#include "base/bins.h"
#include "base/disjoint_sets.h"

namespace modescape {

namespace {

// A draw's volume depends on its energy alone. So the solver first works on narrow bins of energy,
// and needs only a pass or two over the draws themselves to finish.
constexpr size_t kStrata = 64;
constexpr size_t kBinsPerStratum = 32;
constexpr size_t kBlock = 4096;

class Solver {
 public:
  Solver(const Vector& energy, const std::vector<Ensemble>& ensembles, const Design& design,
         Runtime& runtime)
      : energy_(energy),
        ensembles_(ensembles),
        runtime_(runtime),
        origin_(*std::min_element(energy.begin(), energy.end())),
        offset_(ensembles.size()) {
    for (Ensemble& ensemble : ensembles_) ensemble.floor -= origin_;
    for (size_t k = 0; k < ensembles.size(); ++k) draws_.push_back(sum(design.counts.row(k)));
    fill_bins(design);
    first_guess();
  }

  /// Newton's method on the convex objective whose minimum solves the equations.
  void solve_on_bins() {
    for (int iteration = 0; iteration < 200; ++iteration) {
      runtime_.check();
      Vector claimed(ensembles_.size());
      const double before = binned_objective(&claimed);
      const Vector start = offset_;
      const Vector step = newton_step(difference(draws_, claimed));
      const double gain = dot(step, difference(draws_, claimed));
      if (gain < 1e-9) return;
      double t = std::min(1.0, 20 / norm(step));
      for (int halving = 0; halving < 30; ++halving, t /= 2) {
        offset_ = along(start, t, step);
        if (binned_objective(nullptr) < before - 1e-4 * t * gain) break;
      }
      // The self-consistent step is slow near the answer but sure far from it.
      if (t < 1) self_consistent_step();
    }
  }

  /// Corrects for the bins, and leaves the log volumes behind.
  Vector solve_on_draws() {
    Vector log_volume = large_vector<double>(energy_.size());
    for (int pass = 0; pass < 8; ++pass) {
      std::vector<Vector> claimed((energy_.size() + kBlock - 1) / kBlock);
      runtime_.for_blocks(energy_.size(), kBlock, [&](size_t begin, size_t end) {
        Vector total(ensembles_.size());
        Vector share;
        double log_density = 0;
        for (size_t n = begin; n < end; ++n) {
          if (n == begin || energy_[n] != energy_[n - 1])
            log_density = shares(energy_[n] - origin_, share);
          log_volume[n] = -log_density;
          for (size_t k = 0; k < total.size(); ++k) total[k] += share[k];
        }
        claimed[begin / kBlock] = total;
      });
      Vector residual = draws_;
      for (const Vector& total : claimed) residual = difference(residual, total);
      const Vector step = newton_step(residual);
      if (norm(step) < 1e-7) break;
      offset_ = along(offset_, std::min(1.0, 1 / norm(step)), step);
    }
    return log_volume;
  }

  /// Linearises the solution in each batch's departure from the whole.
  void add_errors(Volumes& volumes) {
    Design& design = volumes.design;
    const size_t batches = design.counts.columns();
    Matrix residual(ensembles_.size(), batches);
    Matrix stratum_shares(kStrata, ensembles_.size());
    Matrix ensemble_shares(ensembles_.size(), ensembles_.size());
    Vector stratum_size(kStrata);
    Vector share;
    for (const size_t bin : used_) {
      shares(centre_[bin], share);
      residual.add_outer(1, share, by_batch_.row(bin));
      ensemble_shares.add_outer(1, share, by_ensemble_.row(bin));
      const size_t stratum = bin / kBinsPerStratum;
      stratum_size[stratum] += size_[bin];
      for (size_t k = 0; k < share.size(); ++k) stratum_shares(stratum, k) += size_[bin] * share[k];
    }
    for (size_t k = 0; k < ensembles_.size(); ++k) {
      residual.add_outer(-1 / draws_[k], ensemble_shares.column(k), design.counts.row(k));
    }
    design.sensitivity = Matrix(kStrata, batches);
    for (size_t b = 0; b < batches; ++b) {
      const Vector shift = stratum_shares * newton_step(residual.column(b));
      for (size_t s = 0; s < kStrata; ++s) {
        design.sensitivity(s, b) = shift[s] / std::max(stratum_size[s], 1.0);
      }
    }
    design.stratum = std::move(bin_of_);
    for (size_t& bin : design.stratum) bin /= kBinsPerStratum;
    volumes.overlap = weakest_link();
  }

 private:
  void fill_bins(const Design& design) {
    const Bins bins(energy_, kStrata * kBinsPerStratum, runtime_);
    bin_of_ = bins.of_each(energy_, runtime_);
    centre_ = size_ = Vector(bins.count());
    runtime_.together(
        [&] {
          by_ensemble_ = count_by_batch(bin_of_, design.ensemble, bins.count(), ensembles_.size());
          by_batch_ = count_by_batch(bin_of_, design.batch, bins.count(), design.counts.columns());
        },
        [&] {
          for (size_t n = 0; n < energy_.size(); ++n) {
            centre_[bin_of_[n]] += energy_[n] - origin_;
            ++size_[bin_of_[n]];
          }
        });
    for (size_t bin = 0; bin < bins.count(); ++bin) {
      if (size_[bin] == 0) continue;
      centre_[bin] /= size_[bin];
      used_.push_back(bin);
    }
  }

  /// Makes neighbouring ensembles equally likely half-way between their median energies.
  void first_guess() {
    Vector median(ensembles_.size());
    for (size_t k = 0; k < ensembles_.size(); ++k) {
      double below = 0;
      for (size_t i = 0; below < draws_[k] / 2; ++i) {
        below += by_ensemble_(used_[i], k);
        median[k] = centre_[used_[i]];
      }
    }
    const Indices order = ascending_order(median);
    for (size_t i = 1; i < order.size(); ++i) {
      const size_t k = order[i];
      const size_t j = order[i - 1];
      const double between =
          median[j] + std::min((median[k] - median[j]) / 2, 50 / ensembles_[j].beta);
      offset_[k] = offset_[j] + ensembles_[k].reduced(between) - ensembles_[j].reduced(between);
    }
    zero_first_offset();
  }

  void zero_first_offset() {
    const double shift = std::log(draws_[0]) - offset_[0];
    for (double& offset : offset_) offset += shift;
  }

  /// The chance that each ensemble made a draw of this energy; returns the log density of draws.
  double shares(double energy, Vector& share) const {
    share.resize(ensembles_.size());
    for (size_t k = 0; k < ensembles_.size(); ++k)
      share[k] = offset_[k] - ensembles_[k].reduced(energy);
    return normalise_logs(share);
  }

  /// Given `claimed`, also sums the shares into it and renews the Hessian.
  double binned_objective(Vector* claimed) {
    double objective = -dot(draws_, offset_);
    if (claimed != nullptr) shared_ = Matrix(ensembles_.size(), ensembles_.size());
    Vector share;
    for (const size_t bin : used_) {
      objective += size_[bin] * shares(centre_[bin], share);
      if (claimed == nullptr) continue;
      for (size_t k = 0; k < share.size(); ++k) (*claimed)[k] += size_[bin] * share[k];
      shared_.add_outer(size_[bin], share, share);
    }
    if (claimed != nullptr) factorise();
    return objective;
  }

  /// The first ensemble is held fixed. The ridge keeps ladders that do not overlap solvable.
  void factorise() {
    Matrix hessian(ensembles_.size(), ensembles_.size());
    hessian(0, 0) = 1;
    for (size_t k = 1; k < ensembles_.size(); ++k) {
      hessian(k, k) = 1e-3;
      for (size_t j = 0; j < ensembles_.size(); ++j) {
        if (j == k) continue;
        hessian(k, k) += shared_(j, k);
        if (j > 0) hessian(j, k) = -shared_(j, k);
      }
    }
    hessian_ = Cholesky::nearest(hessian);
  }

  Vector newton_step(Vector residual) const {
    residual[0] = 0;
    return hessian_.solve(residual);
  }

  void self_consistent_step() {
    Vector claimed(ensembles_.size());
    binned_objective(&claimed);
    for (size_t k = 0; k < claimed.size(); ++k) {
      offset_[k] += std::log(draws_[k] / std::max(claimed[k], 1e-100));
    }
    zero_first_offset();
  }

  /// The bottleneck of a maximum spanning tree of the ensembles.
  double weakest_link() const {
    DisjointSets linked(ensembles_.size());
    double weakest = kInfinity;
    for (const size_t pair : ascending_order(times(shared_.values(), -1))) {
      if (linked.join(pair % ensembles_.size(), pair / ensembles_.size()))
        weakest = shared_.values()[pair];
    }
    return weakest;
  }

  const Vector& energy_;
  std::vector<Ensemble> ensembles_;
  Runtime& runtime_;
  double origin_;  ///< Energies are measured from the lowest, to keep their precision.
  Vector offset_;  ///< Per ensemble: log of draws over normaliser.
  Vector draws_;
  Indices bin_of_;
  Indices used_;
  Vector centre_;
  Vector size_;
  Matrix by_ensemble_;
  Matrix by_batch_;
  Matrix shared_;
  Cholesky hessian_;
};

}  // namespace

Volumes estimate_volumes(const Vector& energy, const Indices& ensemble, const Indices& batch,
                         const std::vector<Ensemble>& ensembles, Runtime& runtime) {
  Volumes volumes;
  const size_t batches = *std::max_element(batch.begin(), batch.end()) + 1;
  Design& design = volumes.design;
  runtime.together(
      [&] {
        reserve_large(design.ensemble, ensemble.size());
        design.ensemble = ensemble;
        design.counts = count_by_batch(ensemble, batch, ensembles.size(), batches);
      },
      [&] {
        reserve_large(design.batch, batch.size());
        design.batch = batch;
      });
  Solver solver(energy, ensembles, volumes.design, runtime);
  solver.solve_on_bins();
  volumes.log_volume = solver.solve_on_draws();
  solver.add_errors(volumes);
  return volumes;
}

}  // namespace modescape
