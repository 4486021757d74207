#include "models/strings/consensus.h"

namespace modescape {

namespace {

class ConsensusRewriter final : public Rewriter {
 public:
  using Copy = ConsensusEnergy::Copy;

  ConsensusRewriter(const std::vector<Copy>& copies, size_t blocks, const Letters& text)
      : copies_(copies),
        blocks_(blocks),
        written_(blocks),
        suffixes_((text.size() + 1) * blocks),
        cuts_(copies.size()) {
    for (const Copy& copy : copies) {
      copy.forward.start(&written_[copy.offset]);
      copy.backward.start(suffix(text.size(), copy));
    }
    for (size_t rest = text.size(); rest-- > 0;) {
      for (const Copy& copy : copies)
        copy.backward.advance(suffix(rest + 1, copy), text[rest], suffix(rest, copy));
    }
  }

  void score(size_t rest, bool room, Vector& energies) override {
    const size_t letters = energies.size() - 1;
    std::fill(energies.begin(), energies.end(), 0.0);
    for (size_t i = 0; i < copies_.size(); ++i) {
      const Joint joint = best_joint(copies_[i], suffix(rest, copies_[i]), cuts_[i]);
      energies[letters] += real(joint.closed);
      for (size_t letter = 0; letter < letters; ++letter) {
        const size_t mismatch = 1 - (joint.letters >> letter) % 2;
        energies[letter] += real(std::min(joint.closed + 1, joint.open + mismatch));
      }
    }
    if (!room) std::fill_n(energies.begin(), letters, kInfinity);
  }

  void write(std::uint8_t letter) override {
    for (const Copy& copy : copies_)
      copy.forward.advance(&written_[copy.offset], letter, &written_[copy.offset]);
  }

 private:
  struct Joint {
    size_t closed;          ///< The distance with nothing in the gap.
    size_t open;            ///< The least with one letter of the copy set against the gap for free.
    std::uint64_t letters;  ///< Those that match such a letter.
  };

  EditBlock* suffix(size_t rest, const Copy& copy) {
    return &suffixes_[rest * blocks_ + copy.offset];
  }

  /// An alignment cuts the copy somewhere. Moving the cut by one changes the distance by at most
  /// two, so a bad cut rules out its surroundings. `cut` is the best of the last call, and of this.
  Joint best_joint(const Copy& copy, const EditBlock* after, size_t& cut) const {
    const EditBlock* before = &written_[copy.offset];
    const size_t length = copy.matches.size();
    Joint joint{EditPattern::at(before, cut) + EditPattern::at(after, length - cut), kNone - 1, 0};
    for (size_t at = 0; at <= length;) {
      const size_t left = EditPattern::at(before, at);
      const size_t closed = left + EditPattern::at(after, length - at);
      if (closed > joint.closed + 1) {
        at += (closed - joint.closed) / 2;
        continue;
      }
      if (closed <= joint.closed) {
        joint.closed = closed;
        cut = at;
      }
      if (at == length) break;
      const size_t open = left + EditPattern::at(after, length - at - 1);
      if (open < joint.open) joint = {joint.closed, open, 0};
      if (open == joint.open) joint.letters |= copy.matches[at];
      ++at;
    }
    return joint;
  }

  const std::vector<Copy>& copies_;
  size_t blocks_;
  std::vector<EditBlock> written_;
  std::vector<EditBlock> suffixes_;
  Indices cuts_;
};

}  // namespace

ConsensusEnergy::ConsensusEnergy(const std::vector<Sequence>& sequences, size_t letters) {
  for (const Sequence& matches : sequences) {
    const size_t length = matches.size();
    const auto forward = [&](size_t at, size_t letter) { return (matches[at] >> letter) % 2 == 1; };
    const auto backward = [&](size_t at, size_t letter) {
      return forward(length - 1 - at, letter);
    };
    copies_.push_back({matches, {length, letters, forward}, {length, letters, backward}, blocks_});
    blocks_ += copies_.back().forward.blocks();
  }
}

double ConsensusEnergy::energy(const Letters& text) {
  size_t total = 0;
  for (const Copy& copy : copies_) total += copy.forward.distance(text);
  return real(total);
}

std::unique_ptr<Rewriter> ConsensusEnergy::rewriter(const Letters& text) {
  return std::make_unique<ConsensusRewriter>(copies_, blocks_, text);
}

}  // namespace modescape
