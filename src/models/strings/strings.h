// Strings of any length up to a limit. Neighbours differ by one insertion, deletion or
// substitution.
#pragma once

#include "graph/graph_space.h"

namespace modescape {

/// Positions in the alphabet.
using Letters = std::vector<std::uint8_t>;

/// Rewrites a text from left to right, and scores the ways to join what is written to what is left.
class Rewriter {
 public:
  virtual ~Rewriter() = default;

  /// The energies of: what is written, then each letter in turn or (last) none, then the text from
  /// `rest` on. Without `room`, only the last is wanted.
  virtual void score(size_t rest, bool room, Vector& energies) = 0;
  virtual void write(std::uint8_t letter) = 0;
};

class StringEnergy {
 public:
  virtual ~StringEnergy() = default;
  virtual bool thread_safe() const = 0;
  virtual double energy(const Letters& text) = 0;

  /// `text` must outlive the result. Unless a subclass knows better, each string is scored anew.
  virtual std::unique_ptr<Rewriter> rewriter(const Letters& text);
};

/// A state is the length followed by the letters, several to a number.
class StringCode {
 public:
  StringCode(size_t letters, size_t max_length);

  size_t letters() const { return letters_; }
  size_t max_length() const { return max_length_; }
  size_t width() const { return 1 + (max_length_ + per_number_ - 1) / per_number_; }
  void pack(const Letters& text, Vector& state) const;
  void unpack(const double* state, Letters& text) const;

 private:
  size_t letters_;
  size_t max_length_;
  size_t bits_ = 1;
  size_t per_number_;
};

/// A step is a cycle of the string sampler (Keith, Kroese and Bryant 2004, section 3.2).
class StringSpace : public GraphSpace {
 public:
  StringSpace(std::shared_ptr<StringEnergy> energy, const StringCode& code, Runtime& runtime)
      : GraphSpace(runtime), energy_(std::move(energy)), code_(code) {}

  size_t width() const override { return code_.width(); }
  bool thread_safe() const override { return energy_->thread_safe(); }
  bool sweeps() const override { return true; }
  void evaluate(Draws& draws) override;
  std::unique_ptr<Mover> mover(const Point& start, const MoveOptions& options) override;
  std::unique_ptr<Neighbourhood> neighbourhood() override;
  size_t plateau_work() const override { return thread_safe() ? 10'000'000 : 1'000'000; }

  const StringCode& code() const { return code_; }

 private:
  std::shared_ptr<StringEnergy> energy_;
  StringCode code_;
};

}  // namespace modescape
