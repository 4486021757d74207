#include "models/motif/window_scan.h"

#include <cstring>

namespace modescape {

namespace {

using Scores [[gnu::vector_size(16)]] = std::int16_t;
constexpr size_t kScoresPerVector = sizeof(Scores) / sizeof(std::int16_t);

// Scores are scaled to 16 bits, in which a window that is no place stays below all others.
constexpr double kAllMatched = 16000;
constexpr double kMostUnmatched = 15000;
constexpr std::int16_t kNoPlace = -32000;

constexpr size_t kWidthsPerStretch = 4;  ///< Sites that lie closer are found by later rounds.

Scores scores_at(const std::int16_t* first) {
  Scores scores;
  std::memcpy(&scores, first, sizeof scores);
  return scores;
}

/// The first of the highest.
const std::int16_t* highest(const std::int16_t* begin, const std::int16_t* end) {
  Scores tops = Scores{} + *begin;
  const std::int16_t* rest = begin;
  for (; rest + kScoresPerVector <= end; rest += kScoresPerVector) {
    const Scores scores = scores_at(rest);
    tops = tops < scores ? scores : tops;
  }
  std::int16_t top = *begin;
  for (size_t lane = 0; lane < kScoresPerVector; ++lane)
    top = std::max<std::int16_t>(top, tops[lane]);
  for (; rest < end; ++rest) top = std::max(top, *rest);
  return std::find(begin, end, top);
}

}  // namespace

WindowScan::WindowScan(const MotifModel& model) : model_(model), block_ends_(model.ends) {
  const size_t size = model.bases.size();
  if (model.rule == MotifModel::Rule::kAny) {
    const size_t stretch = kWidthsPerStretch * model.width;
    block_ends_.clear();
    for (size_t end = stretch; end < size + stretch; end += stretch)
      block_ends_.push_back(std::min(end, size));
  }
  // One prior, between those that a column may have, ranks windows nearly as they do.
  std::array<double, 4> pseudo{1, 1, 1, 1};
  for (const std::array<double, 4>& own : model.pseudo_counts) {
    for (size_t base = 0; base < 4; ++base)
      pseudo[base] *= std::pow(own[base], 1 / real(model.pseudo_counts.size()));
  }
  const double unit = kAllMatched / real(model.width) /
                      std::log1p(1 / *std::min_element(pseudo.begin(), pseudo.end()));
  const size_t padded = size + model.width + kScoresPerVector;
  std::array<double, 4> log_share{};
  for (size_t base = 0; base < 4; ++base) {
    log_share[base] = std::log(pseudo[base] / (pseudo[0] + pseudo[1] + pseudo[2] + pseudo[3]));
    const auto gain = static_cast<std::int16_t>(unit * std::log1p(1 / pseudo[base]));
    matches_[base].resize(padded);
    for (size_t at = 0; at < size; ++at)
      matches_[base][at] = model.bases[at] == base ? gain : std::int16_t{0};
  }
  unmatched_.assign(padded, kNoPlace);
  scores_.resize(padded);
  std::optional<double> origin;
  for (size_t at = 0; at < size; ++at) {
    if (!model.is_place(2 * at)) continue;
    double score = model.bonus[at];
    for (size_t i = 0; i < model.width; ++i) score += log_share[model.bases[at + i]];
    origin = origin.value_or(score);
    unmatched_[at] = static_cast<std::int16_t>(
        std::clamp(unit * (score - *origin), -kMostUnmatched, kMostUnmatched));
  }
}

const Sites& WindowScan::alike(size_t position) {
  const size_t width = model_.width;
  std::vector<std::array<const std::int16_t*, 2>> columns(width);
  for (size_t i = 0; i < width; ++i) {
    const std::int16_t* forward = &matches_[model_.bases[position + i]][i];
    columns[i] = {forward, model_.strands == 1
                               ? forward
                               : &matches_[3U - model_.bases[position + width - 1 - i]][i]};
  }
  const auto on_strands = [&](size_t at) {
    const Scores unmatched = scores_at(&unmatched_[at]);
    std::array<Scores, 2> sums{unmatched, unmatched};
    for (const auto& [forward, reverse] : columns) {
      sums[0] += scores_at(forward + at);
      sums[1] += scores_at(reverse + at);
    }
    return sums;
  };
  for (size_t at = 0; at < model_.bases.size(); at += kScoresPerVector) {
    const auto [forward, reverse] = on_strands(at);
    const Scores better = forward < reverse ? reverse : forward;
    std::memcpy(&scores_[at], &better, sizeof better);
  }
  ranked_.clear();
  const std::int16_t* scores = scores_.data();
  size_t begin = 0;
  for (const size_t end : block_ends_) {
    const auto at =
        static_cast<size_t>(highest(scores + std::exchange(begin, end), scores + end) - scores);
    if (!model_.is_place(2 * at)) continue;
    ranked_.emplace_back(-scores[at], 2 * at + (on_strands(at)[0][0] < scores[at] ? 1 : 0));
  }
  std::sort(ranked_.begin(), ranked_.end());
  places_.clear();
  for (const auto& entry : ranked_) places_.push_back(entry.second);
  return places_;
}

}  // namespace modescape
