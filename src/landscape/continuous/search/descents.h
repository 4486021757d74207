// Descents from starts, several abreast, and the record of what they have reached.
#pragma once

#include "geometry/minima/minimum_set.h"
#include "landscape/continuous/calls/call_budget.h"
#include "landscape/continuous/effort.h"

namespace modescape {

/// Nothing this far above a minimum is worth a descent.
constexpr double kHighestStart = 1e7;

/// Descends from any state, in the units of the nearest minimum where those suit it.
size_t descend_from(Surface& surface, MinimumSet& minima, const Point& start,
                    const Admission& admission);

/// Admits minima that might, for all that a rough mass can tell, hold the share that `effort` asks.
Admission admission_for(const Effort& effort);

/// The searches that rest on chance are independent: each must reach a minimum by itself before it
/// looks around that. They share only the work of examining a minimum.
class Descents {
 public:
  /// Who has found what the next descents reach: every search, the latest one, or none.
  enum class Credit { all, latest, none };
  using Start = std::function<Point(Surface&, size_t)>;

  Descents(CallBudget& calls, MinimumSet& known, const Effort& asked, const bool& symmetries,
           Random stream)
      : budget(calls), minima(known), effort(asked), finds_symmetries(symmetries), random(stream) {}

  /// In a `hurry`, the next descents give up minima that are too light to matter.
  void set_credit(Credit credit, bool hurry = false) {
    credit_ = credit;
    hurry_ = hurry;
  }
  void begin_search();
  void share_out(const Indices& ids) { shared_.insert(shared_.end(), ids.begin(), ids.end()); }

  /// True if it led to a minimum that is new to its finder, and is worth more searching. Like the
  /// others, it throws OutOfBudget if the calls run out. None is made once the set of minima is
  /// full.
  bool from(Surface& surface, const Point& start);

  /// From each of `count` starts, until more than `patience` in a row have brought nothing. Returns
  /// how many have at the end.
  size_t from(size_t count, const Start& start, size_t patience = kNone);
  size_t from(const std::vector<Point>& starts, size_t patience = kNone);

  /// From the draws that are lower than their neighbours.
  void from_dips(const Draws& draws);

  /// How many descents can go abreast now. It depends on the calls alone, and never on the threads.
  size_t width() const;

  /// The minima that the latest search has reached and should look around, heaviest first.
  Indices worthwhile() const;

  /// For each search, the entries that it has reached.
  std::vector<Indices> found_by_search() const;
  size_t searches() const { return own_.size(); }

  /// How many descents have ended at each entry.
  const Indices& hits() const { return hits_; }

  double share(size_t id) const { return std::exp(minima[id].log_mass() - minima.log_mass()); }
  size_t scaled(double count) const { return whole(std::ceil(count * effort.search)); }

  /// No one source of starts takes more than a part of the calls that are left.
  size_t affordable(size_t calls) const;

  /// True once the latest search has had the calls of a thorough one.
  bool impatient() const;

  /// The dips that a source may try in vain.
  size_t patience() const;

  /// Descents since the latest search reached a new minimum with the share that is asked for.
  size_t since_worthwhile() const { return since_worthwhile_; }

  /// How many different minima descents have met that are too light to matter, listed or not. The
  /// more there are, the more of the space drains to minima that are still unseen.
  size_t light_ends() const { return light_ends_.size(); }

  /// Counts calls towards those that a search may spend on light minima.
  void charge_light(size_t calls) { light_calls_ += calls; }

  template <class Archive>
  void transfer(Archive& archive) {
    archive("random", random, "shared", shared_, "own", own_, "hits", hits_, "count", count_,
            "calls", calls_, "began", began_, "light_calls", light_calls_, "since_worthwhile",
            since_worthwhile_, "light_ends", light_ends_);
  }

  CallBudget& budget;
  MinimumSet& minima;
  const Effort& effort;
  const bool& finds_symmetries;
  Random random;

 private:
  size_t descent_calls() const { return calls_ / std::max<size_t>(count_, 1) + 1; }
  bool indulgent() const;
  double least_share() const;
  Admission admission() const;
  std::vector<bool> reached() const;
  void note_light_end(double energy);
  bool arrive(Surface& surface, Approach& way, size_t calls);

  Credit credit_ = Credit::all;
  bool hurry_ = false;
  Indices shared_;
  std::vector<Indices> own_;
  Indices hits_;
  size_t count_ = 0;  ///< Of all descents, which took so many calls before they were examined.
  size_t calls_ = 0;
  size_t began_ = 0;  ///< The calls of the run when the latest search began.
  size_t light_calls_ = 0;
  size_t since_worthwhile_ = 0;
  Vector light_ends_;  ///< Their energies.
};

}  // namespace modescape
