// The generalised Markov sampler (Keith, Kroese and Bryant 2004, section 2). Its chain carries an
// index beside the state. The Q-step moves the index, and the R-step chooses among the pairs of
// index and state that make up the current pair's set.
#pragma once

#include "samplers/chains.h"

namespace modescape {

/// The symmetric function s of their equation 8, given the shares that the current and another
/// member have in the weight of their set. An empty one is 1, which is Gibbs sampling.
using Acceptance = std::function<double(double, double)>;

/// For a pair, the rule of Metropolis and Hastings; for more, that of Liu (1996).
inline double metropolis_acceptance(double own, double other) {
  return 1 / (1 - std::min(own, other));
}

/// The R-step among members with these log weights, of which the first is the current one.
size_t choose_member(Vector& log_weights, const Acceptance& acceptance, Random& random);

/// The move types of one chain. It keeps the index.
class MoveTypes {
 public:
  virtual ~MoveTypes() = default;
  virtual void q_step(const Point& point, Random& random) = 0;

  /// The other members of the set, with energies, and log q of all members, the current one first.
  virtual void r_set(const Point& point, Draws& others, Vector& log_q) = 0;

  /// Takes over the index of one of the `others`.
  virtual void adopt(size_t other) = 0;

  /// Hears the log weight of the first of the others over that of the current member.
  virtual void learn(double /*log_ratio*/) {}

  virtual void transfer(Archive& /*archive*/) {}
};

/// Hastings's sampler: the index is a proposal, and the set is the move and its reverse.
class ProposalTypes final : public MoveTypes {
 public:
  explicit ProposalTypes(std::unique_ptr<Mover> proposer) : proposer_(std::move(proposer)) {}

  void q_step(const Point& point, Random& random) override {
    log_ratio_ = proposer_->propose(point, proposal_, random);
  }
  void r_set(const Point& point, Draws& others, Vector& log_q) override;
  void adopt(size_t /*other*/) override {}
  void learn(double log_ratio) override { proposer_->learn(log_ratio); }
  void transfer(Archive& archive) override { proposer_->transfer(archive); }

 private:
  std::unique_ptr<Mover> proposer_;
  Point proposal_;
  double log_ratio_ = 0;
};

class MarkovMove final : public Mover {
 public:
  MarkovMove(std::unique_ptr<MoveTypes> types, Acceptance acceptance)
      : types_(std::move(types)), acceptance_(std::move(acceptance)) {}

  /// Throws: a step that cycles through move types is no reversible proposal.
  double propose(const Point& from, Point& to, Random& random) override;
  bool step(Point& point, const Ensemble& ensemble, bool tuning, Random& random) override;
  void transfer(Archive& archive) override { types_->transfer(archive); }

 private:
  std::unique_ptr<MoveTypes> types_;
  Acceptance acceptance_;
  Draws others_;
  Vector weights_;
};

struct MarkovRun {
  Draws draws;    ///< Chain after chain.
  Vector moving;  ///< Per chain, the share of steps that changed the state.
};

/// Independent chains of the space's move. `starts` are recycled over them.
MarkovRun run_markov(Space& space, const Draws& starts, size_t chains, const Schedule& schedule,
                     const MoveOptions& options, Runtime& runtime, Random& random,
                     Resumption* resumption = nullptr);

}  // namespace modescape
