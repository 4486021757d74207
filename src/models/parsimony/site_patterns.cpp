#include "models/parsimony/site_patterns.h"

#include <bitset>
#include <map>
#include <optional>
#include <string>

namespace modescape {

namespace {

constexpr unsigned kMostStates = 5;
constexpr size_t kWordSites = 64;

using PatternCounts = std::map<std::string, size_t>;

/// No tree needs fewer steps than the states that must appear, less one, nor more than the tips
/// that lack the commonest state. If those agree, that is the cost on every tree.
std::optional<size_t> fixed_cost(const std::string& column) {
  std::array<size_t, 1U << kMostStates> tips{};
  for (const char cell : column) ++tips.at(static_cast<size_t>(cell));
  size_t least = kMostStates;
  size_t most = column.size();
  for (size_t used = 1; used < tips.size(); ++used) {
    size_t lacking = 0;
    for (size_t set = 0; set < tips.size(); ++set) lacking += (set & used) == 0 ? tips[set] : 0;
    const size_t count = std::bitset<kMostStates>(used).count();
    if (lacking == 0) least = std::min(least, count - 1);
    if (count == 1) most = std::min(most, lacking);
  }
  return least == most ? std::optional(least) : std::nullopt;
}

/// How often a pattern lies in the words of weight 2^power, when no word is heavier than 2^top.
size_t copies(size_t count, size_t power, size_t top) {
  return power == top ? count >> power : (count >> power) % 2;
}

size_t words_needed(const PatternCounts& counts, size_t top) {
  size_t words = 0;
  for (size_t power = 0; power <= top; ++power) {
    size_t sites = 0;
    for (const auto& [column, count] : counts) sites += copies(count, power, top);
    words += (sites + kWordSites - 1) / kWordSites;
  }
  return words;
}

}  // namespace

SitePatterns::SitePatterns(const std::uint8_t* cells, size_t taxa, size_t sites) : taxa_(taxa) {
  PatternCounts counts;
  std::string column(taxa, 0);
  for (size_t site = 0; site < sites; ++site) {
    for (size_t taxon = 0; taxon < taxa; ++taxon)
      column[taxon] = static_cast<char>(cells[taxon * sites + site]);
    if (const std::optional<size_t> cost = fixed_cost(column)) {
      constant_ += *cost;
      continue;
    }
    ++counts[column];
    if (*std::max_element(column.begin(), column.end()) >= 16) states_ = kMostStates;
  }
  size_t top = 0;
  for (size_t power = 1; power < 12; ++power) {
    if (words_needed(counts, power) < words_needed(counts, top)) top = power;
  }
  shifts_.resize((words_needed(counts, top) + 3) / 4);
  // Unused sites allow every state, and so cost nothing.
  constexpr std::uint64_t kAll = ~std::uint64_t{0};
  tips_.assign(taxa * stride(), {{kAll, kAll, kAll, kAll}});
  size_t position = 0;
  const auto place = [&](const std::string& pattern, size_t power) {
    const size_t block = position / (4 * kWordSites);
    const size_t word = position / kWordSites % 4;
    const std::uint64_t bit = std::uint64_t{1} << position++ % kWordSites;
    shifts_[block].words[word] = power;
    for (size_t taxon = 0; taxon < taxa; ++taxon) {
      for (size_t state = 0; state < states_; ++state) {
        if ((static_cast<size_t>(pattern[taxon]) >> state) % 2 == 0)
          tips_[taxon * stride() + block * states_ + state].words[word] &= ~bit;
      }
    }
  };
  for (size_t power = 0; power <= top; ++power) {
    for (const auto& [pattern, count] : counts) {
      for (size_t copy = copies(count, power, top); copy > 0; --copy) place(pattern, power);
    }
    position = (position + kWordSites - 1) / kWordSites * kWordSites;
  }
}

}  // namespace modescape
