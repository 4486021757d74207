#include "models/segmentation/recursion.h"

namespace modescape {

namespace {

/// Threads share the blocks of ends in a panel, for the starts that lie before it.
constexpr size_t kPanel = 8;

}  // namespace

Recursion::Recursion(const SegmentModel& model, const RecursionOptions& options, Runtime& runtime)
    : model_(model),
      options_(options),
      kernels_(tile_kernels(options.maximise, options.vectorise)),
      layers_(model.most_cuts() + 2) {
  const size_t blocks = model.length() / kTile + 1;
  tabulate(options.backward);
  prefixes_.resize(blocks * layers_);
  for (size_t first = 0; first < blocks; first += kPanel) {
    runtime.report({"Summing over segmentations", square(real(first) / real(blocks))});
    std::vector<std::vector<Totals>> totals(std::min(kPanel, blocks - first));
    runtime.for_each(totals.size(), [&](size_t i) {
      runtime.check();
      totals[i].resize(layers_);
      absorb(0, first, first + i, totals[i]);
    });
    for (size_t i = 0; i < totals.size(); ++i) {
      absorb(first, first + i, first + i, totals[i]);
      finish(first + i, totals[i]);
    }
  }
}

// The baseline is the likelihood under the whole sequence's composition. Without it, weights change
// slowly along the sequence, so that bounds on a tile are tight.
void Recursion::tabulate(bool backward) {
  const size_t length = model_.length();
  const size_t all = model_.letters();
  const size_t padded = (length / kTile + 1) * kTile;
  before_.assign(all + 1, std::vector<std::uint32_t>(padded + 1));
  letters_.assign(padded, static_cast<std::uint8_t>(all));
  for (size_t i = 0; i < padded; ++i) {
    for (size_t letter = 0; letter < all; ++letter) {
      const bool here = i < length && model_.counts().is(backward ? length - 1 - i : i, letter);
      if (here) letters_[i] = static_cast<std::uint8_t>(letter);
      before_[letter][i + 1] = before_[letter][i] + (here ? 1 : 0);
    }
    before_[all][i + 1] = before_[all][i] + (letters_[i] < all ? 1 : 0);
  }
  terms_.resize(all + 1);
  increments_.resize(all + 1);
  for (size_t letter = 0; letter <= all; ++letter) {
    const size_t total = before_[letter].back();
    const double log_share = std::log((real(total) + 1) / (real(before_[all].back()) + 1));
    baseline_ += options_.beta * real(total) * log_share;
    for (size_t count = 0; count <= total; ++count) {
      const double term = letter < all ? model_.gain(letter, count) : -model_.loss(count);
      terms_[letter].push_back(options_.beta * (term - real(count) * log_share));
    }
    increments_[letter].resize(total + 1);
    std::adjacent_difference(terms_[letter].begin(), terms_[letter].end(),
                             increments_[letter].begin());
  }
}

double Recursion::segment(size_t begin, size_t end) const {
  double total = 0;
  for (size_t letter = 0; letter < terms_.size(); ++letter)
    total += terms_[letter][before_[letter][end] - before_[letter][begin]];
  return total;
}

void Recursion::fill(size_t starts, size_t ends, Tile& tile) const {
  const size_t all = model_.letters();
  const size_t end = ends * kTile;
  for (size_t i = 0; i < kTile; ++i) {
    const size_t begin = starts * kTile + i;
    TileRow& row = tile.logs[i];
    if (i == 0 || starts == ends) {
      for (size_t j = 0; j < kTile; ++j) row[j] = begin < end + j ? segment(begin, end + j) : kVoid;
    } else if (const size_t lost = letters_[begin - 1]; lost == all) {
      row = tile.logs[i - 1];
    } else {
      const std::uint32_t* own = &before_[lost][end];
      const std::uint32_t* known = &before_[all][end];
      const double* gain = increments_[lost].data();
      const double* loss = increments_[all].data();
      const std::uint32_t own_before = before_[lost][begin - 1];
      const std::uint32_t known_before = before_[all][begin - 1];
#pragma GCC unroll 8
      for (size_t j = 0; j < kTile; ++j)
        row[j] = tile.logs[i - 1][j] - gain[own[j] - own_before] - loss[known[j] - known_before];
    }
  }
  kernels_.summarise(&tile);
}

// Short segments come first: they mostly weigh more, and then the long ones can be passed over.
void Recursion::absorb(size_t first, size_t last, size_t ends, std::vector<Totals>& totals) const {
  Tile tile;
  for (size_t starts = last; starts-- > first;) {
    fill(starts, ends, tile);
    for (size_t layer = 1; layer < layers_; ++layer)
      kernels_.absorb(&tile, &prefixes_[starts * layers_ + layer - 1], &totals[layer]);
  }
}

void Recursion::finish(size_t ends, std::vector<Totals>& totals) {
  Tile tile;
  fill(ends, ends, tile);
  Prefixes* own = &prefixes_[ends * layers_];
  own[0].logs.fill(kVoid);
  if (ends == 0) own[0].logs[0] = 0;
  own[0].summarise();
  for (size_t layer = 1; layer < layers_; ++layer) {
    Totals& total = totals[layer];
    kernels_.absorb(&tile, &own[layer - 1], &total);
    for (size_t j = 0; j < kTile; ++j) {
      const double value =
          options_.maximise ? total.least[j] : total.top[j] + std::log(total.sum[j]);
      own[layer].logs[j] = ends * kTile + j < layer ? kVoid : value;
    }
    own[layer].summarise();
  }
}

Vector Recursion::log_totals() const {
  Vector totals;
  for (size_t cuts = 0; cuts <= model_.most_cuts(); ++cuts) {
    totals.push_back(prefix(cuts + 1, model_.length()) + baseline_ +
                     options_.beta * model_.log_prior(cuts));
  }
  return totals;
}

Cuts Recursion::best() const {
  Cuts cuts(ascending_order(times(log_totals(), -1)).front());
  size_t end = model_.length();
  for (size_t before = cuts.size(); before > 0; --before) {
    double best = kVoid;
    for (size_t begin = before; begin < end; ++begin) {
      const double value = prefix(before, begin) + segment(begin, end);
      if (value < best) continue;
      best = value;
      cuts[before - 1] = begin;
    }
    end = cuts[before - 1];
  }
  return cuts;
}

/// `picks` are ascending uniforms, each with the draw whose last open segment stops at `end`.
void Recursion::choose_starts(size_t segments, size_t end, const std::pair<double, size_t>* picks,
                              size_t count, std::vector<Cuts>& draws) const {
  const double total = prefix(segments, end);
  double reached = 0;
  size_t likely = end - 1;
  size_t done = 0;
  for (size_t begin = end - 1; begin + 1 >= segments && done < count; --begin) {
    const double log_share = prefix(segments - 1, begin) + segment(begin, end) - total;
    if (log_share < -45) continue;
    reached += std::exp(log_share);
    likely = begin;
    while (done < count && picks[done].first <= reached)
      draws[picks[done++].second][segments - 2] = begin;
  }
  // Rounding may leave the shares a little short of 1.
  while (done < count) draws[picks[done++].second][segments - 2] = likely;
}

// Draws go back together, so that all those at one position share a pass over its starts.
std::vector<Cuts> Recursion::draw(size_t count, Runtime& runtime, Random& random) const {
  Vector shares = log_totals();
  normalise_logs(shares);
  std::vector<Cuts> draws(count);
  for (Cuts& cuts : draws) cuts.resize(random.choose(shares));
  std::vector<std::vector<std::pair<double, size_t>>> picks(model_.length() + 1);
  for (size_t segments = layers_ - 1; segments > 1; --segments) {
    runtime.report({"Drawing", 1 - real(segments) / real(layers_)});
    Indices ends;
    for (size_t n = 0; n < count; ++n) {
      if (draws[n].size() + 1 < segments) continue;
      const size_t end = draws[n].size() < segments ? model_.length() : draws[n][segments - 1];
      if (picks[end].empty()) ends.push_back(end);
      picks[end].emplace_back(random.uniform(), n);
    }
    runtime.for_each(ends.size(), [&](size_t i) {
      runtime.check();
      auto own = std::exchange(picks[ends[i]], {});
      std::sort(own.begin(), own.end());
      choose_starts(segments, ends[i], own.data(), own.size(), draws);
    });
  }
  return draws;
}

Vector Recursion::cut_probabilities(const Recursion& backward, Runtime& runtime) const {
  const size_t length = model_.length();
  const double total = log_sum_exp(log_totals()) - baseline_;
  Vector probability(length);
  runtime.for_blocks(length - 1, 64, [&](size_t first, size_t last) {
    runtime.check();
    Vector after(layers_);
    for (size_t cut = first + 1; cut <= last; ++cut) {
      for (size_t right = 1; right < layers_; ++right)
        after[right] = backward.prefix(right, length - cut);
      for (size_t left = 1; left < layers_; ++left) {
        const double before = prefix(left, cut) - total;
        for (size_t right = 1; left + right < layers_; ++right) {
          const double term =
              before + after[right] + options_.beta * model_.log_prior(left + right - 1);
          if (term > -700) probability[cut] += std::exp(term);
        }
      }
      probability[cut] = std::min(probability[cut], 1.0);
    }
  });
  return probability;
}

}  // namespace modescape
