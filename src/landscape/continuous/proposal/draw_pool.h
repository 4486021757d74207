// The draws of recent rounds, weighted as if they came from the mixture of all those rounds
// (Cornuet and others 2012). So a draw that was lucky in one round counts fairly after the next.
#pragma once

#include <deque>

#include "landscape/continuous/weigh/path_sampler.h"

namespace modescape {

class DrawPool {
 public:
  /// Older rounds are forgotten: rounds grow, so they are few draws, and each costs time.
  static constexpr size_t kRounds = 5;

  struct Entry {
    Particle particle;
    double copies = 1;
    size_t round = 0;
    std::array<double, kRounds> log_intensity{};  ///< Of the draws of each round, here.
    double weight = 0;                            ///< They sum to 1.
    /// The parts of the latest proposal that have a real share of the mass here, with that share.
    std::vector<std::pair<size_t, double>> parts{};
    double log_imitation = 0;  ///< The density of those parts, mixed by their masses.

    void share_out(Vector log_terms);

    /// Of `parts`, which must not be empty.
    size_t main_part() const;

    template <class Archive>
    void transfer(Archive& archive) {
      archive("particle", particle, "copies", copies, "round", round, "log_intensity",
              log_intensity, "weight", weight, "parts", parts, "log_imitation", log_imitation);
    }
  };

  /// `log_masses` are those that the parts of `proposal` were thought to have; they sum to 1.
  void add(const Proposal& proposal, const Vector& log_masses, const PathDraws& draws,
           Runtime& runtime, Random& random);

  const std::vector<Entry>& entries() const { return entries_; }
  double log_normaliser() const { return log_normaliser_; }

  /// Rungs from `proposal` to the target that overlap, each split into `division`, with starts.
  Ladder ladder(const Proposal& proposal, size_t calls, size_t division, Runtime& runtime,
                Random& random) const;

  void set_chart(const Chart& chart) {
    for (Round& round : rounds_) round.proposal.set_chart(chart);
  }

  template <class Archive>
  void transfer(Archive& archive) {
    archive("rounds", rounds_, "count", count_, "entries", entries_, "log_normaliser",
            log_normaliser_);
  }

 private:
  struct Round {
    Proposal proposal;
    Vector betas;
    Vector log_rates;  ///< For each rung, its draws over its normaliser.

    double log_intensity(double log_proposal, double log_target) const;

    template <class Archive>
    void transfer(Archive& archive) {
      // Which parts two rounds share depends on when the run was paused.
      archive.end_sharing();
      archive("proposal", proposal, "betas", betas, "log_rates", log_rates);
    }
  };

  std::vector<const Vector*> positions(size_t begin, size_t end) const;
  void add_entries(const PathDraws& draws, Random& random);

  std::deque<Round> rounds_;
  size_t count_ = 0;
  std::vector<Entry> entries_;
  double log_normaliser_ = -kInfinity;
};

}  // namespace modescape
