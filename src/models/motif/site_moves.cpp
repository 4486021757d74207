#include "models/motif/site_moves.h"

namespace modescape {

void SiteMoves::load(const Vector& state, Random& random) {
  set_.load(state);
  if (set_.sites().empty()) set_.assign(random.below(set_.frames().size()), {});
}

size_t SiteMoves::open_block(size_t begin, size_t end, double energy, const Ensemble& ensemble) {
  const MotifModel& model = set_.model();
  const size_t site = set_.site_in(begin, end);
  if (site != kNone) {
    set_.remove(site);
    energy += set_.gain(site);
  }
  places_.assign(model.rule == MotifModel::Rule::kOne ? 0 : 1, kNone);
  energies_.assign(places_.size(), energy);
  weights_.assign(places_.size(), -ensemble.reduced(energy) - log_copies());
  if (set_.sites().size() < model.most_sites()) {
    set_.for_free_places(begin, end, [&](size_t place) {
      places_.push_back(place);
      energies_.push_back(energy - set_.gain(place));
      weights_.push_back(-ensemble.reduced(energies_.back()));
    });
  }
  evaluations_ += places_.size();
  return site;
}

void SiteMoves::sweep(const Ensemble& ensemble, Random& random) {
  set_.model().blocks(random.below(set_.model().width), block_ends_);
  double energy = set_.energy();
  size_t begin = 0;
  for (const size_t end : block_ends_) {
    open_block(std::exchange(begin, end), end, energy, ensemble);
    const size_t chosen = random.choose_by_logs(weights_);
    if (places_[chosen] != kNone) set_.add(places_[chosen]);
    energy = energies_[chosen];
  }
}

double SiteMoves::surprise() {
  set_.model().blocks(0, block_ends_);
  const double energy = set_.energy();
  double total = 0;
  size_t begin = 0;
  for (const size_t end : block_ends_) {
    const size_t site = open_block(std::exchange(begin, end), end, energy, {});
    if (site != kNone) set_.add(site);
    total += normalise_logs(weights_) + energy;
  }
  return total;
}

double SiteMoves::propose_block(Sites& to, Random& random) {
  const MotifModel& model = set_.model();
  size_t begin = 0;
  size_t end = 0;
  if (model.rule == MotifModel::Rule::kAny) {
    begin = random.below(model.bonus.size());
    end = begin + model.width;
  } else {
    const size_t sequence = random.below(model.ends.size());
    begin = sequence > 0 ? model.ends[sequence - 1] : 0;
    end = model.ends[sequence];
  }
  to = set_.sites();
  const double log_places = std::log(real((end - begin) * model.strands));
  double log_ratio = 0;
  if (const size_t site = set_.site_in(begin, end); site != kNone) {
    to.erase(std::lower_bound(to.begin(), to.end(), site));
    log_ratio -= log_places;
  }
  if (model.rule == MotifModel::Rule::kOne || random.uniform() < 0.5) {
    const size_t position = begin + random.below(end - begin);
    const size_t place = 2 * position + random.below(model.strands);
    to.insert(std::lower_bound(to.begin(), to.end(), place), place);
    log_ratio += log_places;
  }
  ++evaluations_;
  return model.allows(to) ? log_ratio : -kInfinity;
}

double SiteMoves::propose_shift(Sites& to, Random& random) {
  // Short shifts are the likeliest. A shift of 0 changes the strand.
  const auto first = static_cast<std::ptrdiff_t>(random.below(4));
  const std::ptrdiff_t lead = first - static_cast<std::ptrdiff_t>(random.below(4));
  set_.model().reframe(set_.model(), set_.sites(), lead, to);
  if (lead == 0) flip_sites(to);
  ++evaluations_;
  return set_.model().allows(to) ? 0 : -kInfinity;
}

double SiteMoves::propose_frame(Sites& to, Random& random) {
  const size_t reach = 1 + random.below(2) * random.below(3);
  const size_t frame = random.below(2) == 0 ? set_.frame() + reach : set_.frame() - reach;
  if (frame >= set_.frames().size()) return -kInfinity;
  const MotifModel& model = set_.frames()[frame];
  const std::ptrdiff_t growth = model.wider_than(set_.model());
  const auto lead =
      static_cast<std::ptrdiff_t>(random.below(static_cast<size_t>(std::abs(growth)) + 1));
  model.reframe(set_.model(), set_.sites(), growth > 0 ? lead : -lead, to);
  ++evaluations_;
  if (!model.allows(to)) return -kInfinity;
  set_.assign(frame, to);
  return 0;
}

double SiteMoves::draw_from_matrix(double beta, size_t offset, std::vector<Sites>& draws,
                                   Random& random) {
  const MotifModel& model = set_.model();
  model.blocks(offset, block_ends_);
  double log_normaliser = 0;
  size_t begin = 0;
  for (const size_t end : block_ends_) {
    places_.assign(model.rule == MotifModel::Rule::kOne ? 0 : 1, kNone);
    weights_.assign(places_.size(), 0);
    for (size_t place = 2 * std::exchange(begin, end); place < 2 * end; ++place) {
      if (!model.is_place(place)) continue;
      places_.push_back(place);
      weights_.push_back(beta * set_.gain(place));
    }
    evaluations_ += places_.size();
    log_normaliser += normalise_logs(weights_);
    for (Sites& sites : draws) {
      if (const size_t place = places_[random.choose(weights_)]; place != kNone)
        sites.push_back(place);
    }
  }
  return log_normaliser;
}

double SiteMoves::propose_from_matrix(double beta, Sites& to, Random& random) {
  const size_t offset = random.below(set_.model().width);
  const Sites from = set_.sites();
  std::vector<Sites> draws(1);
  const double log_normaliser = draw_from_matrix(beta, offset, draws, random);
  to = draws[0];
  if (!set_.model().allows(to)) return -kInfinity;
  const double forward = beta * set_.gain(to) - log_normaliser;
  set_.assign(to);
  draws.clear();
  return beta * set_.gain(from) - draw_from_matrix(beta, offset, draws, random) - forward;
}

}  // namespace modescape
