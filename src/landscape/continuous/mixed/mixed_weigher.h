// Masses of a target with whole numbers. Chains explore around each minimum that the proposal does
// not reach, and it gains a part there. It then learns from paths that grow, and the last of those
// goes on, with the proposal frozen, until the errors of its fresh draws are small enough.
#pragma once

#include "geometry/mixed/profile_minima.h"
#include "landscape/continuous/effort.h"
#include "landscape/continuous/mixed/mixed_path.h"
#include "landscape/continuous/weigh/masses.h"

namespace modescape {

/// Enough for the labellings of five components.
constexpr size_t kMostMixedParts = 128;

struct PathErrors {
  double need = 0;   ///< The factor by which the draws must grow to reach the goals.
  double worth = 0;  ///< In independent draws.
  double log_normaliser = 0;
  double log_normaliser_error = 0;

  void transfer(Archive& archive) {
    archive("log_normaliser", log_normaliser, "log_normaliser_error", log_normaliser_error);
  }
};

class MixedWeigher {
 public:
  MixedWeigher(CallBudget& budget, const Layout& layout, const Effort& effort, Random random)
      : budget_(budget), layout_(layout), effort_(effort), random_(random) {}

  size_t parts() const { return proposal_.size(); }

  /// Explores around the heaviest of these minima that the proposal does not reach. Returns its
  /// share of their masses, or 0 if there is none.
  double cover(const ProfileMinima& minima, const Indices& ids);

  /// Gives the proposal its atlas of slices. False if it has one, or has no part yet.
  bool chart_slices(const ProfileMinima& minima);

  /// The share of those that it does not reach.
  double uncovered_share(const ProfileMinima& minima, const Indices& ids) const;

  /// Makes one round, and leaves `reserve` calls. False once there is nothing more to do.
  bool advance(size_t reserve);

  /// Asks for more draws, to divide their variance by this.
  void lengthen(double factor);

  /// Has it look again at what it has, for a new goal or budget.
  void reopen() {
    done_ = false;
    failures_ = 0;
  }

  /// Changes whenever draws are replaced, and not only added to.
  size_t edition() const { return path_ ? paths_ * kMostThinning + path_->thinning() : 0; }

  /// Its latest draws; none if they are too few.
  Masses masses();

  void transfer(Archive& archive);

 private:
  static constexpr size_t kMostThinning = size_t{1} << 30U;
  static constexpr size_t kSeeds = 4 * kPathBatches;

  static double spread_of(const Vector& values);

  PathTools tools() const { return {layout_, proposal_, steps_, rare_}; }
  bool reaches(const Point& point) const;
  bool covers(const ProfileMinima& minima, size_t id) const;
  std::vector<Point> first_points(const ProfileMinimum& minimum);
  /// False if the chains came to where the proposal reaches, and it has gained no part.
  bool explore(const ProfileMinimum& minimum);
  PathErrors errors(const PathDraws& draws) const;
  void learn(const PathDraws& draws, double worth, double growth);
  bool judge(size_t spare);

  CallBudget& budget_;
  const Layout& layout_;
  const Effort& effort_;
  Random random_;
  MixedProposal proposal_;
  MixedSteps steps_;
  RareValues rare_;
  MixedLesson lesson_;        ///< The last.
  std::vector<Point> seeds_;  ///< For the chains of the next path.
  Indices explored_;          ///< How often, for each minimum.
  std::vector<bool> open_;    ///< Chains pass freely from it to where the proposal reaches.
  std::optional<MixedPath> path_;
  size_t paths_ = 0;
  double spread_ = 0;  ///< Of the log weights of the proposal, under the target.
  size_t next_calls_ = 0;
  size_t extra_chains_ = 0;         ///< For tails that were too heavy.
  double least_cost_ = kInfinity;   ///< In calls, of the goals, by any path so far.
  size_t idle_paths_ = 0;           ///< Since that last fell.
  std::optional<PathErrors> last_;  ///< Of the last path that was learned from.
  double rise_ = 0;                 ///< Of log Z in the last path, beyond its error.
  size_t failures_ = 0;
  bool frozen_ = false;
  bool done_ = false;
};

}  // namespace modescape
