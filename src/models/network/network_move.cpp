#include "models/network/network_move.h"

#include "graph/graph_space.h"
#include "models/network/order_search.h"

namespace modescape {

namespace {

constexpr size_t kEdgeProposalsPerRound = 3;
/// Log weights this far below the best on offer are lost in its rounding.
constexpr double kNegligible = 36;
/// Of a restart of annealing. A longer one also searches its orders for longer.
constexpr double kUsualSteps = 20;

}  // namespace

NetworkMove::NetworkMove(NetworkModel& model, ParentTable& table, Runtime& runtime,
                         size_t& evaluations)
    : graph_(model),
      table_(table),
      runtime_(runtime),
      evaluations_(evaluations),
      neighbours_(model, evaluations) {}

std::optional<NetworkMove::Proposal> NetworkMove::propose_edge(Random& random) const {
  const Dag& dag = graph_.dag();
  const double pairs = square(real(dag.nodes()));
  const auto change = static_cast<Change>(random.below(3));
  Proposal proposal{};
  if (change == Change::kAdd) {
    proposal = {{change, random.below(dag.nodes()), random.below(dag.nodes())},
                std::log(pairs / real(dag.edges() + 1))};
    if (dag.has(proposal.edge.from, proposal.edge.to)) return {};
  } else {
    if (dag.edges() == 0) return {};
    proposal = {dag.edge(random.below(dag.edges()), change),
                change == Change::kDelete ? std::log(real(dag.edges()) / pairs) : 0};
  }
  return dag.allows(proposal.edge) ? std::optional(proposal) : std::nullopt;
}

double NetworkMove::propose(const Point& from, Point& to, Random& random) {
  ++evaluations_;
  graph_.load(from.state);
  const std::optional<Proposal> proposal = propose_edge(random);
  if (proposal) graph_.apply(proposal->edge);
  graph_.store(to);
  if (!proposal) to.energy = kInfinity;
  return proposal ? proposal->log_ratio : 0;
}

double NetworkMove::offer(size_t node, const NodeSet& below, size_t needed, double beta) {
  offers_.clear();
  reached_.clear();
  double total = 0;
  for (const ScoredParents& family : table_.of(node, graph_)) {
    const double log_weight = offers_.empty() ? 0 : beta * (family.score - offers_[0]->score);
    if (log_weight < -kNegligible) break;
    if ((needed != kNone && !family.parents.has(needed)) || family.parents.meets(below)) continue;
    offers_.push_back(&family);
    reached_.push_back(total += std::exp(log_weight));
  }
  evaluations_ += offers_.size();
  return offers_.empty() ? -kInfinity : beta * offers_[0]->score + std::log(total);
}

const ScoredParents& NetworkMove::choose(Random& random) const {
  const auto chosen =
      std::lower_bound(reached_.begin(), reached_.end(), random.uniform() * reached_.back());
  return *offers_[static_cast<size_t>(chosen - reached_.begin())];
}

double NetworkMove::floor_ratio(const Ensemble& ensemble, double energy) const {
  return ensemble.beta *
         (std::max(0.0, ensemble.floor - graph_.energy()) - std::max(0.0, ensemble.floor - energy));
}

void NetworkMove::redraw_parents(const Ensemble& ensemble, Random& random) {
  const size_t node = random.below(graph_.dag().nodes());
  if (!table_.lists(node, graph_)) return;
  NodeSet below;
  graph_.dag().add_descendants(node, below);
  offer(node, below, kNone, ensemble.beta);
  const ScoredParents& family = choose(random);
  if (random.accept(floor_ratio(ensemble, graph_.energy() + graph_.score(node) - family.score)))
    graph_.set_parents(node, family.parents, family.score);
}

void NetworkMove::redraw_edge(const Ensemble& ensemble, Random& random) {
  const Dag& dag = graph_.dag();
  if (dag.edges() == 0) return;
  const EdgeChange edge = dag.edge(random.below(dag.edges()), Change::kReverse);
  if (!table_.lists(edge.from, graph_) || !table_.lists(edge.to, graph_)) return;
  const ScoredParents old_from{dag.parents(edge.from), graph_.score(edge.from)};
  const ScoredParents old_to{dag.parents(edge.to), graph_.score(edge.to)};
  // Descendants in the graph where both ends are orphans.
  NodeSet below_to;
  NodeSet below_from;
  NodeSet below_both;
  dag.add_descendants(edge.to, below_to);
  dag.add_descendants(edge.from, below_both);
  graph_.set_parents(edge.to, {}, old_to.score);
  dag.add_descendants(edge.from, below_from);
  graph_.set_parents(edge.to, old_to.parents, old_to.score);

  double log_ratio = offer(edge.from, below_from, edge.to, ensemble.beta);
  if (offers_.empty()) return;
  const ScoredParents& new_from = choose(random);
  log_ratio += offer(edge.to, below_both, kNone, ensemble.beta);
  if (offers_.empty()) return;
  const ScoredParents& new_to = choose(random);
  log_ratio -= offer(edge.to, below_to, edge.from, ensemble.beta);
  log_ratio -= offer(edge.from, below_both, kNone, ensemble.beta);
  const size_t edges = dag.edges() - old_from.parents.size() - old_to.parents.size() +
                       new_from.parents.size() + new_to.parents.size();
  const double gain = new_from.score + new_to.score - old_from.score - old_to.score;
  log_ratio +=
      std::log(real(dag.edges()) / real(edges)) + floor_ratio(ensemble, graph_.energy() - gain);
  if (!random.accept(log_ratio)) return;
  graph_.set_parents(edge.from, new_from.parents, new_from.score);
  graph_.set_parents(edge.to, new_to.parents, new_to.score);
}

void NetworkMove::redraw(Point& point, const Ensemble& ensemble, bool reverse, Random& random) {
  graph_.load(point.state);
  reverse ? redraw_edge(ensemble, random) : redraw_parents(ensemble, random);
  graph_.store(point);
}

bool NetworkMove::step(Point& point, const Ensemble& ensemble, bool /*tuning*/, Random& random) {
  ++steps_;
  graph_.load(point.state);
  for (size_t round = 0; round < graph_.dag().nodes(); ++round) {
    for (size_t i = 0; i < kEdgeProposalsPerRound; ++i) {
      const std::optional<Proposal> proposal = propose_edge(random);
      if (proposal && random.accept(proposal->log_ratio + ensemble.reduced(graph_.energy()) -
                                    ensemble.reduced(graph_.energy_after(proposal->edge)))) {
        graph_.apply(proposal->edge);
      }
    }
    evaluations_ += kEdgeProposalsPerRound;
    redraw_edge(ensemble, random);
    redraw_parents(ensemble, random);
  }
  const bool moved = point.state != graph_.state();
  graph_.store(point);
  return moved;
}

double NetworkMove::wander(Point& point, const Ensemble& ensemble, Random& random) {
  return neighbour_walk(neighbours_, point, ensemble, 4, random);
}

void NetworkMove::polish(Point& point, Random& random) {
  graph_.load(point.state);
  evaluations_ +=
      search_orders(graph_, table_, std::sqrt(real(steps_) / kUsualSteps), runtime_, random);
  graph_.store(point);
}

}  // namespace modescape
