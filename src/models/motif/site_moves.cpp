#include "models/motif/site_moves.h"

namespace modescape {

void SiteMoves::sweep(const Ensemble& ensemble, Random& random) {
  const MotifModel& model = set_.model();
  model.blocks(random.below(model.width), block_ends_);
  double energy = set_.energy();
  size_t begin = 0;
  for (const size_t end : block_ends_) {
    const size_t site = set_.site_in(begin, end);
    if (site != kNone) {
      set_.remove(site);
      energy += set_.gain(site);
    }
    places_.assign(model.rule == MotifModel::Rule::kOne ? 0 : 1, kNone);
    energies_.assign(places_.size(), energy);
    if (set_.sites().size() < model.most_sites()) {
      set_.for_free_places(begin, end, [&](size_t place) {
        places_.push_back(place);
        energies_.push_back(energy - set_.gain(place));
      });
    }
    weights_.clear();
    for (const double option : energies_) weights_.push_back(-ensemble.reduced(option));
    const size_t chosen = random.choose_by_logs(weights_);
    if (places_[chosen] != kNone) set_.add(places_[chosen]);
    energy = energies_[chosen];
    evaluations_ += places_.size();
    begin = end;
  }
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
  shift_sites(set_.model(), set_.sites(), first - static_cast<std::ptrdiff_t>(random.below(4)), to);
  ++evaluations_;
  return set_.model().allows(to) ? 0 : -kInfinity;
}

double SiteMoves::matrix_draw(double beta, Sites& sites, Random* random) {
  const MotifModel& model = set_.model();
  double log_probability = 0;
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
    log_probability -= normalise_logs(weights_);
    if (random == nullptr) continue;
    if (const size_t place = places_[random->choose(weights_)]; place != kNone)
      sites.push_back(place);
  }
  for (const size_t site : sites) log_probability += beta * set_.gain(site);
  return log_probability;
}

double SiteMoves::propose_from_matrix(double beta, Sites& to, Random& random) {
  const MotifModel& model = set_.model();
  model.blocks(random.below(model.width), block_ends_);
  from_ = set_.sites();
  to.clear();
  const double forward = matrix_draw(beta, to, &random);
  if (!model.allows(to)) return -kInfinity;
  set_.assign(to);
  return matrix_draw(beta, from_, nullptr) - forward;
}

}  // namespace modescape
