#include "models/strings/strings.h"

#include "models/strings/edit_distance.h"

namespace modescape {

namespace {

class PlainRewriter final : public Rewriter {
 public:
  PlainRewriter(StringEnergy& energy, const Letters& text) : energy_(energy), text_(text) {}

  void score(size_t rest, bool room, Vector& energies) override {
    whole_ = written_;
    whole_.insert(whole_.end(), text_.data() + rest, text_.data() + text_.size());
    energies.back() = energy_.energy(whole_);
    if (!room) return;
    whole_.insert(whole_.begin() + static_cast<std::ptrdiff_t>(written_.size()), 0);
    for (size_t letter = 0; letter + 1 < energies.size(); ++letter) {
      whole_[written_.size()] = static_cast<std::uint8_t>(letter);
      energies[letter] = energy_.energy(whole_);
    }
  }

  void write(std::uint8_t letter) override { written_.push_back(letter); }

 private:
  StringEnergy& energy_;
  const Letters& text_;
  Letters written_;
  Letters whole_;
};

/// Takes `removed` letters, 0 or 1, out at `position`, and puts in `letter` if it is one.
struct Edit {
  size_t position;
  size_t removed;
  size_t letter;

  std::uint64_t packed() const { return (position * 2 + removed) * 256 + letter; }
  static Edit from(std::uint64_t move) { return {move / 512, move / 256 % 2, move % 256}; }

  void apply(Letters& text, size_t letters) const {
    auto at = text.begin() + static_cast<std::ptrdiff_t>(position);
    if (removed == 1) at = text.erase(at);
    if (letter < letters) text.insert(at, static_cast<std::uint8_t>(letter));
  }
};

class StringMove final : public Mover {
 public:
  StringMove(StringEnergy& energy, const StringCode& code, size_t& evaluations, Runtime& runtime)
      : energy_(energy),
        code_(code),
        evaluations_(evaluations),
        pulse_(runtime),
        energies_(code.letters() + 1),
        chances_(energies_.size()) {}

  /// An insertion, a deletion or a substitution, each a third of the time.
  double propose(const Point& from, Point& to, Random& random) override {
    code_.unpack(from.state.data(), text_);
    const size_t kind = random.below(3);
    const size_t removed = kind == 0 ? 0 : 1;
    if (text_.size() == (kind == 0 ? code_.max_length() : 0)) {
      to = from;
      return 0;
    }
    const size_t position = random.below(text_.size() + 1 - removed);
    const size_t letters = code_.letters();
    Edit{position, removed, kind == 1 ? letters : random.below(letters)}.apply(text_, letters);
    code_.pack(text_, to.state);
    to.energy = energy_.energy(text_);
    ++evaluations_;
    return kind == 2 ? 0 : (kind == 0 ? 1 : -1) * std::log(real(letters));
  }

  /// The index cycles from the left end back to it. A string is seen there once in a cycle,
  /// whatever its length, so the paper's weights 1 / (2 length + 1) are left out.
  bool step(Point& point, const Ensemble& ensemble, bool /*tuning*/, Random& random) override {
    code_.unpack(point.state.data(), text_);
    const std::unique_ptr<Rewriter> rewriter = energy_.rewriter(text_);
    written_.clear();
    peak_ = point.energy;
    size_t rest = 0;
    // Each R-step fills the gap before `rest`. After a letter comes the next insertion; after none,
    // the next letter is taken out, to be restored, replaced or left out.
    while (true) {
      pulse_.beat();
      const bool room = written_.size() + text_.size() - rest < code_.max_length();
      std::fill(energies_.begin(), energies_.end(), kInfinity);
      rewriter->score(rest, room, energies_);
      evaluations_ += room ? energies_.size() : 1;
      const size_t choice = choose(ensemble, random);
      point.energy = energies_[choice];
      peak_ = std::max(peak_, point.energy);
      if (choice < code_.letters()) {
        written_.push_back(static_cast<std::uint8_t>(choice));
        rewriter->write(written_.back());
      } else if (rest++ == text_.size()) {
        break;
      }
    }
    code_.pack(written_, point.state);
    return written_ != text_;
  }

  double wander(Point& point, const Ensemble& ensemble, Random& random) override {
    step(point, ensemble, false, random);
    return peak_;
  }

 private:
  size_t choose(const Ensemble& ensemble, Random& random) {
    for (size_t i = 0; i < chances_.size(); ++i) chances_[i] = -ensemble.reduced(energies_[i]);
    normalise_logs(chances_);
    size_t choice = random.choose(chances_);
    while (choice > 0 && chances_[choice] == 0) --choice;
    return choice;
  }

  StringEnergy& energy_;
  const StringCode& code_;
  size_t& evaluations_;
  Pulse pulse_;
  Letters text_;
  Letters written_;
  Vector energies_;
  Vector chances_;
  double peak_ = 0;
};

class Edits final : public Neighbourhood {
 public:
  Edits(StringEnergy& energy, const StringCode& code, size_t& evaluations, Runtime& runtime)
      : energy_(energy), code_(code), evaluations_(evaluations), pulse_(runtime) {}

  void list(const Point& from, std::vector<Step>& steps) override {
    code_.unpack(from.state.data(), text_);
    const std::unique_ptr<Rewriter> rewriter = energy_.rewriter(text_);
    const size_t none = code_.letters();
    Vector energies(none + 1);
    steps.clear();
    const auto add = [&](size_t position, size_t removed, size_t skip, bool with_none) {
      pulse_.beat();
      rewriter->score(position + removed, true, energies);
      evaluations_ += energies.size();
      for (size_t letter = 0; letter < none + (with_none ? 1 : 0); ++letter) {
        if (letter != skip && energies[letter] < kInfinity)
          steps.push_back({Edit{position, removed, letter}.packed(), energies[letter]});
      }
    };
    // Within a run of one letter, insertions and deletions are listed at its start only.
    for (size_t i = 0; i <= text_.size(); ++i) {
      const size_t before = i > 0 ? text_[i - 1] : kNone;
      if (text_.size() < code_.max_length()) add(i, 0, before, false);
      if (i == text_.size()) break;
      add(i, 1, text_[i], text_[i] != before);
      rewriter->write(text_[i]);
    }
  }

  void take(const Point& from, const Step& step, Point& to) override {
    code_.unpack(from.state.data(), text_);
    Edit::from(step.move).apply(text_, code_.letters());
    code_.pack(text_, to.state);
    to.energy = step.energy;
  }

  std::optional<double> distance(const Vector& a, const Vector& b) override {
    code_.unpack(a.data(), text_);
    EditPattern pattern(text_.size(), code_.letters(),
                        [this](size_t at, size_t letter) { return text_[at] == letter; });
    code_.unpack(b.data(), text_);
    return real(pattern.distance(text_));
  }

  size_t small_plateau() const override { return code_.max_length() <= 10 ? 500 : 10; }

 private:
  StringEnergy& energy_;
  const StringCode& code_;
  size_t& evaluations_;
  Pulse pulse_;
  Letters text_;
};

}  // namespace

std::unique_ptr<Rewriter> StringEnergy::rewriter(const Letters& text) {
  return std::make_unique<PlainRewriter>(*this, text);
}

StringCode::StringCode(size_t letters, size_t max_length)
    : letters_(letters), max_length_(max_length) {
  while (size_t{1} << bits_ < letters) ++bits_;
  per_number_ = 52 / bits_;
}

void StringCode::pack(const Letters& text, Vector& state) const {
  state.assign(width(), 0);
  state[0] = real(text.size());
  for (size_t begin = 0; begin < text.size(); begin += per_number_) {
    std::uint64_t number = 0;
    for (size_t i = std::min(text.size(), begin + per_number_); i-- > begin;)
      number = number << bits_ | text[i];
    state[1 + begin / per_number_] = static_cast<double>(number);
  }
}

void StringCode::unpack(const double* state, Letters& text) const {
  text.resize(whole(state[0]));
  for (size_t begin = 0; begin < text.size(); begin += per_number_) {
    auto number = static_cast<std::uint64_t>(*++state);
    for (size_t i = begin; i < std::min(text.size(), begin + per_number_); ++i, number >>= bits_)
      text[i] = static_cast<std::uint8_t>(number & ((std::uint64_t{1} << bits_) - 1));
  }
}

void StringSpace::evaluate(Draws& draws) {
  Letters text;
  for (size_t n = 0; n < draws.size(); ++n) {
    code_.unpack(draws.state(n), text);
    draws.energy[n] = energy_->energy(text);
  }
  tally() += draws.size();
}

std::unique_ptr<Mover> StringSpace::mover(const Point& /*start*/, const MoveOptions& /*options*/) {
  return std::make_unique<StringMove>(*energy_, code_, new_counter(), runtime());
}

std::unique_ptr<Neighbourhood> StringSpace::neighbourhood() {
  return std::make_unique<Edits>(*energy_, code_, new_counter(), runtime());
}

}  // namespace modescape
