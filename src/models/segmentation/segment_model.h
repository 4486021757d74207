// A sequence cut into segments, each of which draws its letters from a composition of its own.
#pragma once

#include "base/numbers.h"

namespace modescape {

constexpr size_t kMostLetters = 32;

/// Cuts are the numbers of positions before each new segment, ascending.
using Cuts = Indices;

/// How often each letter occurs before any position, in two bits per letter and position.
class LetterCounts {
 public:
  /// `letter_at` gives `letters` or more for a position whose letter is missing.
  template <class Letter>
  LetterCounts(size_t length, size_t letters, const Letter& letter_at)
      : length_(length), letters_(letters), words_((length / 64 + 1) * letters) {
    for (size_t i = 0; i < length; ++i) {
      const size_t letter = letter_at(i);
      if (letter < letters) words_[i / 64 * letters + letter].bits |= std::uint64_t{1} << i % 64;
    }
    for (size_t i = letters; i < words_.size(); ++i) {
      words_[i].before = words_[i - letters].before + count_bits(words_[i - letters].bits);
    }
  }

  size_t length() const { return length_; }
  size_t letters() const { return letters_; }

  size_t before(size_t position, size_t letter) const {
    const Word& word = words_[position / 64 * letters_ + letter];
    return word.before + count_bits(word.bits & ((std::uint64_t{1} << position % 64) - 1));
  }

  bool is(size_t position, size_t letter) const {
    return (words_[position / 64 * letters_ + letter].bits >> position % 64 & 1U) != 0;
  }

 private:
  struct Word {
    std::uint64_t bits = 0;
    size_t before = 0;
  };

  size_t length_;
  size_t letters_;
  std::vector<Word> words_;
};

inline double x_log_x(double x) { return x > 0 ? x * std::log(x) : 0; }

/// The log likelihood of a segment is the sum of `gain` over its letters, less `loss`.
class SegmentModel {
 public:
  /// Compositions have a Dirichlet prior with these `pseudo_counts`, or if there are none, are at
  /// their maximum. `log_prior` is that of one segmentation with 0, 1, ... cuts, up to the most.
  SegmentModel(LetterCounts counts, Vector pseudo_counts, Vector log_prior);

  const LetterCounts& counts() const { return counts_; }
  size_t length() const { return counts_.length(); }
  size_t letters() const { return counts_.letters(); }
  size_t most_cuts() const { return log_prior_.size() - 1; }
  double log_prior(size_t cuts) const { return log_prior_[cuts]; }

  double gain(size_t letter, size_t count) const {
    return count < tabled_ ? table_[letter * tabled_ + count] : term(letter, count);
  }
  double loss(size_t count) const { return gain(letters(), count); }

  /// The log likelihood of the positions from `begin` up to `end`.
  double score(size_t begin, size_t end) const;

  /// That of the same positions, as two segments.
  double split_score(size_t begin, size_t cut, size_t end) const {
    return score(begin, cut) + score(cut, end);
  }

  double energy(const Cuts& cuts) const;

 private:
  double term(size_t letter, size_t count) const;

  LetterCounts counts_;
  Vector pseudo_counts_;  ///< Followed by their sum.
  Vector log_prior_;
  size_t tabled_;
  Vector table_;
};

/// The length less the greatest overlap of segments that are matched one to one (Zhou and Wong
/// 2008, section 5.3).
size_t segment_distance(const Cuts& a, const Cuts& b, size_t length);

}  // namespace modescape
