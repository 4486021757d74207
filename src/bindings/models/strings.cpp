#include <unordered_map>

#include "bindings/states.h"
#include "bindings/user_code.h"
#include "models/strings/consensus.h"

namespace modescape::bind {

namespace {

constexpr size_t kRememberedBytes = 100'000'000;

/// Letters are single characters in UTF-8.
class Alphabet {
 public:
  explicit Alphabet(SEXP letters) {
    require_intact(TYPEOF(letters) == STRSXP && Rf_length(letters) > 0 && Rf_length(letters) < 256);
    for (R_xlen_t i = 0; i < Rf_xlength(letters); ++i) {
      letters_.emplace_back(CHAR(STRING_ELT(letters, i)));
      require_intact(!letters_.back().empty());
    }
  }

  size_t size() const { return letters_.size(); }

  SEXP spell(const Letters& text) const {
    std::string spelled;
    for (const std::uint8_t letter : text) spelled += letters_[letter];
    return Rf_mkCharLenCE(spelled.data(), static_cast<int>(spelled.size()), CE_UTF8);
  }

  Letters parse(std::string_view spelled) const {
    Letters text;
    while (!spelled.empty()) {
      const auto letter = std::find_if(
          letters_.begin(), letters_.end(),
          [&](const std::string& own) { return spelled.substr(0, own.size()) == own; });
      require_intact(letter != letters_.end());
      text.push_back(static_cast<std::uint8_t>(letter - letters_.begin()));
      spelled.remove_prefix(letter->size());
    }
    return text;
  }

 private:
  std::vector<std::string> letters_;
};

class UserStringEnergy final : public StringEnergy {
 public:
  explicit UserStringEnergy(const Fields& target)
      : alphabet_(target["alphabet"]), energy_(target) {}

  bool thread_safe() const override { return false; }
  const UserEnergy& user() const { return energy_; }

  double energy(const Letters& text) override {
    std::string key(text.begin(), text.end());
    auto known = memory_.find(key);
    if (known == memory_.end()) {
      if ((bytes_ += key.size() + 100) > kRememberedBytes) {
        memory_.clear();
        bytes_ = 0;
      }
      const Rcpp::Shield<SEXP> spelled(alphabet_.spell(text));
      const Rcpp::Shield<SEXP> state(Rf_ScalarString(spelled));
      known = memory_.emplace(std::move(key), energy_(state, last_)).first;
    }
    if (known->second < kInfinity) last_ = known->second;
    return known->second;
  }

 private:
  Alphabet alphabet_;
  UserEnergy energy_;
  std::unordered_map<std::string, double> memory_;
  size_t bytes_ = 0;
  double last_ = kInfinity;
};

class TextSpace final : public StringSpace, public Codec {
 public:
  TextSpace(const std::shared_ptr<StringEnergy>& energy, Alphabet alphabet, size_t max_length,
            Runtime& runtime)
      : StringSpace(energy, {alphabet.size(), max_length}, runtime),
        alphabet_(std::move(alphabet)),
        written_in_r_(dynamic_cast<const UserStringEnergy*>(energy.get())) {}

  Draws read(SEXP states, const Vector& /*energy*/) override {
    require_intact(TYPEOF(states) == STRSXP);
    Draws draws(width());
    Point point;
    for (R_xlen_t i = 0; i < Rf_xlength(states); ++i) {
      const Letters text = alphabet_.parse(CHAR(STRING_ELT(states, i)));
      require_intact(text.size() <= code().max_length());
      code().pack(text, point.state);
      draws.add(point);
    }
    return draws;
  }

  Rcpp::RObject write(const Draws& draws) override {
    Rcpp::CharacterVector states(draws.size());
    Letters text;
    for (size_t n = 0; n < draws.size(); ++n) {
      code().unpack(draws.state(n), text);
      SET_STRING_ELT(states, static_cast<R_xlen_t>(n), alphabet_.spell(text));
    }
    return states;
  }

  Rcpp::RObject calls() const override {
    return written_in_r_ != nullptr ? written_in_r_->user().describe() : plain_calls(evaluations());
  }

 private:
  Alphabet alphabet_;
  const UserStringEnergy* written_in_r_;
};

/// Each sequence is a vector of symbols. `matches` has a row for each letter and a column for each
/// symbol.
std::shared_ptr<StringEnergy> consensus_energy(const Fields& target, size_t letters) {
  const Matrix matches = target.matrix("matches");
  require_intact(matches.rows() == letters && letters <= 64);
  std::vector<std::uint64_t> masks(matches.columns());
  for (size_t symbol = 0; symbol < masks.size(); ++symbol) {
    for (size_t letter = 0; letter < letters; ++letter)
      masks[symbol] |= std::uint64_t{matches(letter, symbol) > 0 ? 1U : 0U} << letter;
  }
  std::vector<ConsensusEnergy::Sequence> sequences;
  for (SEXP symbols : Rcpp::List(target["symbols"])) {
    sequences.emplace_back();
    for (const int symbol : Rcpp::IntegerVector(symbols)) {
      require_intact(symbol >= 1 && static_cast<size_t>(symbol) <= masks.size());
      sequences.back().push_back(masks[static_cast<size_t>(symbol) - 1]);
    }
  }
  return std::make_shared<ConsensusEnergy>(sequences, letters);
}

}  // namespace

std::unique_ptr<Space> to_string_space(const Fields& target, Runtime& runtime) {
  const Alphabet alphabet(target["alphabet"]);
  const std::shared_ptr<StringEnergy> energy = target.has("symbols")
                                                   ? consensus_energy(target, alphabet.size())
                                                   : std::make_shared<UserStringEnergy>(target);
  return std::make_unique<TextSpace>(energy, alphabet, target.count("max_length"), runtime);
}

}  // namespace modescape::bind
