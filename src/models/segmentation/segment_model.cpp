#include "models/segmentation/segment_model.h"

namespace modescape {

namespace {

constexpr size_t kTabledCounts = 1U << 18U;

}  // namespace

SegmentModel::SegmentModel(LetterCounts counts, Vector pseudo_counts, Vector log_prior)
    : counts_(std::move(counts)),
      pseudo_counts_(std::move(pseudo_counts)),
      log_prior_(std::move(log_prior)),
      tabled_(std::min(length() + 1, kTabledCounts)) {
  if (!pseudo_counts_.empty()) pseudo_counts_.push_back(sum(pseudo_counts_));
  for (size_t letter = 0; letter <= letters(); ++letter) {
    for (size_t count = 0; count < tabled_; ++count) table_.push_back(term(letter, count));
  }
}

double SegmentModel::term(size_t letter, size_t count) const {
  if (pseudo_counts_.empty()) return x_log_x(real(count));
  return log_gamma(real(count) + pseudo_counts_[letter]) - log_gamma(pseudo_counts_[letter]);
}

double SegmentModel::score(size_t begin, size_t end) const {
  double total = 0;
  size_t known = 0;
  for (size_t letter = 0; letter < letters(); ++letter) {
    const size_t count = counts_.before(end, letter) - counts_.before(begin, letter);
    total += gain(letter, count);
    known += count;
  }
  return total - loss(known);
}

double SegmentModel::energy(const Cuts& cuts) const {
  double total = log_prior(cuts.size());
  size_t begin = 0;
  for (const size_t cut : cuts) {
    total += score(begin, cut);
    begin = cut;
  }
  return -total - score(begin, length());
}

size_t segment_distance(const Cuts& a, const Cuts& b, size_t length) {
  // The best overlap so far: in all, and with the current segment of a, of b or of both unmatched.
  size_t any = 0;
  size_t a_free = 0;
  size_t b_free = 0;
  size_t both_free = 0;
  for (size_t at = 0, i = 0, j = 0; at < length;) {
    const size_t a_end = i < a.size() ? a[i] : length;
    const size_t b_end = j < b.size() ? b[j] : length;
    const size_t end = std::min(a_end, b_end);
    any = std::max(any, both_free + end - at);
    if (a_end == end) {
      ++i;
      a_free = any;
      both_free = b_free;
    }
    if (b_end == end) {
      ++j;
      b_free = any;
      both_free = a_free;
    }
    at = end;
  }
  return length - any;
}

}  // namespace modescape
