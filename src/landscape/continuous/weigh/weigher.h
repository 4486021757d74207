// The controller of the masses. Lessons teach an estimator until more would cost more than it
// saves. A result then has fresh draws, whose number was fixed before the first of them was made.
#pragma once

#include "landscape/continuous/search/explorer.h"
#include "landscape/continuous/weigh/estimator.h"

namespace modescape {

class Weigher {
 public:
  /// `goals` are the errors that its own draws must reach.
  Weigher(CallBudget& budget, MinimumSet& minima, const Effort& goals, const Indices& focus,
          Random random);
  Weigher(const Weigher&) = delete;
  Weigher& operator=(const Weigher&) = delete;
  ~Weigher() = default;

  /// False if the minima have changed so much that it must begin again.
  bool still_suits() const;

  /// Goes back to learning, which may take a share of the calls that are now left.
  void reopen();

  /// A round: it plans some draws, or makes a stage of them. Throws BrokenSymmetry if they show
  /// one.
  void advance();

  bool drawing() const { return drawing_; }

  /// True if it has learned enough, and its next round plans a result of so many calls.
  bool ready() const { return stage_ == Stage::result && !drawing_; }
  double calls_wanted() const { return wanted_; }

  /// True if it has a result, which only lacks its labels.
  bool done() const { return stage_ == Stage::done; }

  /// The latest draws. Descents label those of a result, and may find more minima.
  const Masses& latest() const { return latest_; }
  Masses label(size_t earlier_calls);

  /// Whether they meet the goals, but for their labels.
  bool has_enough_draws();
  void forget_draws() { latest_ = {}; }

  /// Makes it ready, with the draws that it has labelled as its next result, unless it is reopened.
  void reuse_draws() { stage_ = Stage::result; }

  /// The best that it has, with whatever is half drawn. It cannot go on after that.
  Masses give_up();

  void transfer(Archive& archive);

 private:
  enum class Stage { learning, result, done };

  void choose(bool annealed);
  void reconsider(double calls_to_come);
  double transport_cost(double more_calls) const;
  double annealed_cost(double calls) const;
  size_t result_calls(double wanted) const;
  void plan();
  void take_draws();
  void inspect(const PathDraws& draws);

  Scales scales_;
  Explorer explorer_;
  bool annealed_ = false;
  std::unique_ptr<Estimator> estimator_;
  Stage stage_ = Stage::learning;
  bool drawing_ = false;
  size_t room_ = 0;  ///< The calls that are left for lessons, and the most that one may take.
  size_t largest_lesson_ = 0;
  size_t own_calls_ = 0;       ///< That the estimator has had.
  double wanted_ = kInfinity;  ///< For a result, by the last pilot.
  size_t least_calls_ = 0;     ///< For a result, after one has failed.
  Masses latest_;
};

}  // namespace modescape
