// The blind search, whose reach is known: single calls at states all around the known minima, and
// descents from those at which the density is higher than the known minima explain.
#pragma once

#include "landscape/continuous/search/descents.h"
#include "landscape/continuous/search/slope_check.h"

namespace modescape {

class Scatter {
 public:
  /// Without `prior_draws`, the draws that go anywhere are uniform where there are two bounds.
  Scatter(Descents& descents, const Draws& prior_draws);

  /// Draws until each minimum that matters has its part of `goal` draws, and then descends. True if
  /// that finds a minimum. Throws OutOfBudget if the calls run out, and keeps what it has done.
  bool advance(size_t goal);

  /// The draws that the least searched of those minima has had, times their number.
  size_t even_draws() const;

  /// The least hit rate of a mode that would have been found 19 times in 20. That rate is the share
  /// of states at which the mode is the densest, among those in a random direction from a known
  /// mode and at a distance that is log-uniform from 4 to 40 of its units.
  double reach() const;

  /// The draws from the prior, or else from the whole box.
  size_t explored() const;

  template <class Archive>
  void transfer(Archive& archive) {
    archive("modes", modes_, "spreads", spreads_, "drawn", drawn_, "piloted", piloted_, "serial",
            serial_, "sharp_share", sharp_share_, "pilot", pilot_, "pilot_source", pilot_source_,
            "judged", judged_, "suspects", suspects_, "compared", compared_);
  }

 private:
  struct Suspect {
    Point point;
    size_t source = 0;
    double surprise = 0;
    double slope_surprise = 0;  ///< Found anew in each round, and so not saved.

    template <class Archive>
    void transfer(Archive& archive) {
      archive("point", point, "source", source, "surprise", surprise);
    }
  };

  double least_share() const;
  void update_modes();
  Indices centres() const;
  Vector around(size_t source, Vector heading, double distance) const;
  Vector draw(size_t source, size_t serial, Random& random) const;

  /// Evaluates a draw around each of `sources`, in pieces, each of which `visit` sees.
  template <class Visit>
  void evaluate(const Indices& sources, const Visit& visit);
  void make_pilots(size_t goal);
  Expectation expectation();
  static std::vector<Suspect> judge(Surface& surface, const Draws& draws, const size_t* sources,
                                    const Expectation& expected,
                                    const std::optional<SlopeCheck>& slopes);
  void judge_again(size_t first_pilot, const Expectation& expected,
                   const std::optional<SlopeCheck>& slopes);
  void draw_quotas(size_t goal, const Expectation& expected,
                   const std::optional<SlopeCheck>& slopes);
  void note_sharp_share(const Expectation& expected, const std::optional<SlopeCheck>& slopes);
  bool wants_second_look(size_t goal) const;
  bool descend(size_t goal, const Expectation& expected);
  bool compare_along_rays(const Expectation& expected);

  Descents& descents_;
  CallBudget& budget_;
  const MinimumSet& minima_;
  const Draws& prior_draws_;
  Random& random_;
  Chart chart_;
  std::vector<Expectation::Mode> modes_;
  std::vector<Vector> spreads_;  ///< Of the positions of each mode.
  Indices drawn_;                ///< Around each, and of those for its curve.
  Indices piloted_;
  size_t serial_ = 0;
  double sharp_share_ = 0;
  Draws pilot_;  ///< What the expectation is fitted to.
  Indices pilot_source_;
  size_t judged_ = 0;    ///< Of the pilot draws.
  size_t compared_ = 0;  ///< Of them, by their slopes or along their rays.
  std::vector<Suspect> suspects_;
};

}  // namespace modescape
