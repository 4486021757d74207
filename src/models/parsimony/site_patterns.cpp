#include "models/parsimony/site_patterns.h"

#include <string_view>
#include <unordered_map>

namespace modescape {

namespace {

constexpr size_t kWordSites = 64;
constexpr size_t kBlockWords = 4;

struct Pattern {
  ReducedSite site;
  size_t weight;
};

/// Patterns that each count 2 to this power, with the most states first.
struct PatternWord {
  size_t power;
  std::vector<const ReducedSite*> sites;
};

/// How often a pattern lies in the words of weight 2^power, when no word is heavier than 2^top.
size_t copies(size_t weight, size_t power, size_t top) {
  return power == top ? weight >> power : (weight >> power) % 2;
}

size_t words_needed(const std::vector<Pattern>& patterns, size_t top) {
  size_t words = 0;
  for (size_t power = 0; power <= top; ++power) {
    size_t sites = 0;
    for (const Pattern& pattern : patterns) sites += copies(pattern.weight, power, top);
    words += (sites + kWordSites - 1) / kWordSites;
  }
  return words;
}

/// As few as can hold the patterns, with the most states first.
std::vector<PatternWord> fill_words(std::vector<Pattern>& patterns) {
  std::stable_sort(patterns.begin(), patterns.end(), [](const Pattern& a, const Pattern& b) {
    return a.site.states > b.site.states;
  });
  size_t heaviest = 0;
  for (const Pattern& pattern : patterns) heaviest = std::max(heaviest, pattern.weight);
  size_t top = 0;
  for (size_t power = 1; heaviest >> power > 0; ++power) {
    if (words_needed(patterns, power) < words_needed(patterns, top)) top = power;
  }
  std::vector<PatternWord> words;
  for (size_t power = 0; power <= top; ++power) {
    size_t placed = 0;
    for (const Pattern& pattern : patterns) {
      for (size_t copy = copies(pattern.weight, power, top); copy > 0; --copy) {
        if (placed++ % kWordSites == 0) words.push_back({power, {}});
        words.back().sites.push_back(&pattern.site);
      }
    }
  }
  std::stable_sort(words.begin(), words.end(), [](const PatternWord& a, const PatternWord& b) {
    return a.sites[0]->states > b.sites[0]->states;
  });
  return words;
}

/// Writes a taxon's sets to one word of each of the `states` Lanes. Unused sites allow every state,
/// and so cost nothing.
void write_tip(const PatternWord& word, size_t taxon, size_t states, size_t lane, Lanes* lanes) {
  std::uint64_t known = 0;
  for (size_t i = 0; i < word.sites.size(); ++i) {
    const ReducedSite& site = *word.sites[i];
    const std::uint64_t bit = std::uint64_t{1} << i;
    for (const size_t state : site.sets[site.column[taxon]]) {
      lanes[state].words[lane] |= bit;
      known |= bit;
    }
  }
  for (size_t state = 0; state < states; ++state) lanes[state].words[lane] |= ~known;
}

}  // namespace

SitePatterns::SitePatterns(const Alignment& alignment) : taxa_(alignment.taxa) {
  std::vector<Pattern> patterns;
  std::unordered_map<std::u32string_view, size_t> seen;
  for (size_t i = 0; i < alignment.columns.size(); ++i) {
    const auto [entry, fresh] = seen.try_emplace(alignment.columns[i], patterns.size());
    if (fresh) patterns.push_back({reduce_site(alignment.columns[i], alignment.sets), 0});
    patterns[entry->second].weight += alignment.weights[i];
  }
  for (Pattern& pattern : patterns) {
    constant_ += pattern.site.constant * pattern.weight;
    if (pattern.site.states < 2) pattern.weight = 0;
  }
  std::vector<PatternWord> words = fill_words(patterns);
  for (size_t first = 0; first < words.size(); first += kBlockWords) {
    blocks_.push_back({words[first].sites[0]->states, {}});
    stride_ += blocks_.back().states;
  }
  words.resize(kBlockWords * blocks_.size());
  tips_.resize(taxa_ * stride_);
  size_t at = 0;
  for (size_t block = 0; block < blocks_.size(); at += blocks_[block++].states) {
    for (size_t lane = 0; lane < kBlockWords; ++lane) {
      const PatternWord& word = words[kBlockWords * block + lane];
      blocks_[block].shifts[lane] = static_cast<std::uint8_t>(word.power);
      for (size_t taxon = 0; taxon < taxa_; ++taxon)
        write_tip(word, taxon, blocks_[block].states, lane, &tips_[taxon * stride_ + at]);
    }
  }
}

}  // namespace modescape
