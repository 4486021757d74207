#include "models/segmentation/best_cuts.h"

#include <set>

namespace modescape {

namespace {

constexpr size_t kPlacesTried = 64;
constexpr size_t kIslandsTried = 8192;
constexpr size_t kOfferDepth = 2;
/// One segment may pass over this many of the cuts on offer.
constexpr size_t kLongestSkip = 80;

class Polisher {
 public:
  Polisher(const SegmentModel& model, Runtime& runtime) : model_(model), pulse_(runtime) {}

  size_t run(Cuts& cuts) {
    while (true) {
      std::set<size_t> offers(cuts.begin(), cuts.end());
      offers.insert({0, model_.length()});
      for (size_t i = 0; i <= cuts.size(); ++i)
        offer(before(cuts, i), after(cuts, i), kOfferDepth, offers);
      Cuts next = best_subset({offers.begin(), offers.end()}, cuts.size());
      for (size_t i = 0; i < next.size(); ++i)
        next[i] = best_cut(before(next, i), next[i], after(next, i + 1));
      if (model_.energy(next) > model_.energy(cuts) - 1e-6) return scored_;
      cuts = next;
    }
  }

 private:
  static size_t before(const Cuts& cuts, size_t segment) {
    return segment > 0 ? cuts[segment - 1] : 0;
  }
  size_t after(const Cuts& cuts, size_t segment) const {
    return segment < cuts.size() ? cuts[segment] : model_.length();
  }

  double score(size_t begin, size_t end) {
    pulse_.beat();
    ++scored_;
    return model_.score(begin, end);
  }

  /// A cut at least as good as `cut`, from ever finer grids.
  size_t best_cut(size_t begin, size_t cut, size_t end) {
    double best = score(begin, cut) + score(cut, end);
    for (size_t low = begin + 1, high = end;;) {
      const size_t stride = (high - low + kPlacesTried - 1) / kPlacesTried;
      for (size_t place = low; place < high; place += stride) {
        const double here = score(begin, place) + score(place, end);
        if (here > best) std::tie(best, cut) = std::pair(here, place);
      }
      if (stride == 1) return cut;
      low = cut - std::min(cut - begin - 1, 8 * stride);
      high = std::min(end, cut + 8 * stride);
    }
  }

  void offer(size_t begin, size_t end, size_t depth, std::set<size_t>& offers) {
    if (depth == 0 || end - begin < 3) return;
    offers.insert(best_cut(begin, begin + 1, end));
    double best = -kInfinity;
    size_t left = begin + 1;
    size_t right = end - 1;
    for (size_t half = (end - begin) / kIslandsTried + 2; 2 * half + 1 < end - begin; half *= 2) {
      for (size_t at = begin + 1; at + 2 * half < end; at += half) {
        const double here = score(begin, at) + score(at, at + 2 * half) + score(at + 2 * half, end);
        if (here > best) std::tie(best, left, right) = std::tuple(here, at, at + 2 * half);
      }
    }
    for (int round = 0; round < 2; ++round) {
      left = best_cut(begin, left, right);
      right = best_cut(left, right, end);
    }
    offers.insert({left, right});
    offer(begin, left, depth - 1, offers);
    offer(left, right, depth - 1, offers);
    offer(right, end, depth - 1, offers);
  }

  /// At the price of a cut when there are `count`, raised until the limit on cuts is kept.
  Cuts best_subset(const Cuts& sites, size_t count) {
    count = std::max<size_t>(count, 1);
    double price = model_.log_prior(count - 1) - model_.log_prior(count);
    Vector best(sites.size());
    Indices last(sites.size());
    for (;; price += 0.5 + 0.05 * std::abs(price)) {
      for (size_t j = 1; j < sites.size(); ++j) {
        best[j] = score(0, sites[j]);
        last[j] = 0;
        for (size_t i = j - std::min(j - 1, kLongestSkip); i < j; ++i) {
          const double here = best[i] - price + score(sites[i], sites[j]);
          if (here > best[j]) std::tie(best[j], last[j]) = std::pair(here, i);
        }
      }
      Cuts cuts;
      for (size_t j = last.back(); j > 0; j = last[j]) cuts.push_back(sites[j]);
      if (cuts.size() <= model_.most_cuts()) return {cuts.rbegin(), cuts.rend()};
    }
  }

  const SegmentModel& model_;
  Pulse pulse_;
  size_t scored_ = 0;
};

}  // namespace

size_t polish_cuts(const SegmentModel& model, Cuts& cuts, Runtime& runtime) {
  return model.most_cuts() == 0 ? 0 : Polisher(model, runtime).run(cuts);
}

}  // namespace modescape
