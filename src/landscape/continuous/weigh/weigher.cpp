#include "landscape/continuous/weigh/weigher.h"

#include "landscape/continuous/symmetry/symmetry_search.h"
#include "landscape/continuous/weigh/goals.h"

namespace modescape {

namespace {

/// Lessons take at most this share of the calls that are left, and each at most this share. Many
/// minima leave more to their labels.
constexpr double kLearningShare = 0.55;
constexpr double kLessonShare = 0.08;
constexpr double kManyLearningShare = 0.15;
/// A result has at least this share of the calls of the learning, or this many, so that its checks
/// have some power.
constexpr double kLeastResultShare = 0.1;
constexpr size_t kLeastResultCalls = 8000;
/// A failed result is made again only if this many times its calls are left. It grows by the first
/// of these factors, or by as much as it fell short, up to the second.
constexpr double kRetryRoom = 2;
constexpr std::array<double, 2> kRetryGrowth{1.25, 4};
/// Annealing whose chains were only too short needs the calls for them. Lessons of this share of
/// the result still pay, since they fit the orbits to the places that the chains have reached.
constexpr double kRefitShare = 0.3;
/// Beside the density's own, a call costs a transport this many operations for each pair of
/// coordinates, and an orbit this many for each coordinate.
constexpr double kTransportOperations = 10;
constexpr double kOrbitOperations = 30;
/// Annealing gets a trial if that costs less than this share of the least that a transport would.
constexpr double kTrialShare = 0.25;
/// A symmetry is tried at one draw in this many. A result tries it at this many at least, which
/// finds any fault that lies under a hundredth of the mass nineteen times in twenty.
constexpr size_t kDrawsPerSymmetryCheck = 200;
constexpr size_t kLeastSymmetryChecks = 300;

}  // namespace

Weigher::Weigher(CallBudget& budget, MinimumSet& minima, const Effort& goals, const Indices& focus,
                 Random random)
    : scales_{budget, minima, goals, focus, Chart(budget.problem()), random.spawn()},
      explorer_(budget, minima, scales_.chart, goals, random.spawn()) {
  const Indices ids = minima.with_share(goals.least_share);
  const auto plain = [&](size_t id) { return !minima[id].neck && !minima[id].flat; };
  const double trial = annealed_cost(real(ids.size()) * least_annealed_calls());
  choose(budget.problem().wide() ||
         (budget.problem().density->has_gradient() && std::all_of(ids.begin(), ids.end(), plain) &&
          trial < kTrialShare * transport_cost(0)));
  reopen();
}

void Weigher::choose(bool annealed) {
  const Problem& problem = scales_.budget.problem();
  annealed_ = annealed;
  scales_.chart = annealed ? Chart(problem, scales_.minima.shared_symmetry())
                           : transport_chart(problem, scales_.minima);
  if (annealed) scales_.chart.open_all();
  estimator_ = annealed ? annealed_estimator(scales_) : transport_estimator(scales_);
  own_calls_ = 0;
  least_calls_ = kLeastResultCalls;
  wanted_ = kInfinity;
}

double Weigher::transport_cost(double more_calls) const {
  const Problem& problem = scales_.budget.problem();
  if (problem.wide()) return kInfinity;
  const double calls = least_transport_calls(problem.dimension()) + kLeastResultCalls + more_calls;
  return calls *
         (scales_.density_operations() + kTransportOperations * square(real(problem.dimension())));
}

double Weigher::annealed_cost(double calls) const {
  return calls * (scales_.density_operations() +
                  kOrbitOperations * real(scales_.budget.problem().dimension()));
}

void Weigher::reconsider(double calls_to_come) {
  if (!annealed_ || !scales_.focus.empty() ||
      annealed_cost(calls_to_come) <=
          transport_cost(kMargin / square(scales_.effort.log_normaliser_error)))
    return;
  choose(false);
  drawing_ = false;
  reopen();
}

bool Weigher::still_suits() const {
  const Problem& problem = scales_.budget.problem();
  return (problem.density->has_gradient() || !annealed_) &&
         scales_.chart.serves_for(annealed_ ? Chart(problem, scales_.minima.shared_symmetry())
                                            : transport_chart(problem, scales_.minima));
}

void Weigher::reopen() {
  room_ = scales_.budget.share(scales_.many() ? kManyLearningShare : kLearningShare);
  largest_lesson_ = scales_.budget.share(kLessonShare);
  if (!drawing_) stage_ = Stage::learning;
  latest_.label_record = {};
}

void Weigher::transfer(Archive& archive) {
  archive("annealed", annealed_);
  if (archive.loading()) choose(annealed_);
  archive("chart", scales_.chart, "random", scales_.random, "explorer", explorer_,
          annealed_ ? "annealing" : "transport", *estimator_, "stage", stage_, "drawing", drawing_,
          "room", room_, "largest_lesson", largest_lesson_, "own_calls", own_calls_, "wanted",
          wanted_, "least_calls", least_calls_, "latest", latest_);
}

size_t Weigher::result_calls(double wanted) const {
  const size_t most = scales_.calls_before_labels();
  if (!scales_.focus.empty()) return most;
  return std::min(
      most, std::max({whole(wanted), least_calls_, whole(kLeastResultShare * real(own_calls_))}));
}

void Weigher::advance() {
  CallBudget& budget = scales_.budget;
  const size_t before = budget.spent();
  const bool learning = stage_ == Stage::learning;
  if (!drawing_) {
    plan();
  } else {
    const double share = estimator_->draw();
    budget.runtime().report({learning ? "Learning the shapes of modes" : "Estimating masses", share,
                             scales_.minima.count()});
    if (share >= 1) take_draws();
  }
  own_calls_ += budget.spent() - before;
  if (learning) room_ -= std::min(room_, budget.spent() - before);
}

void Weigher::plan() {
  // Only draws that are to be reused have been labelled before.
  if (latest_.label_record.stream) {
    stage_ = Stage::done;
    return;
  }
  if (stage_ == Stage::result) {
    drawing_ = true;
    return reconsider(estimator_->plan_result(real(result_calls(wanted_))));
  }
  drawing_ = estimator_->plan_lesson(std::min(room_, scales_.budget.left()), largest_lesson_);
  if (drawing_) return;
  stage_ = Stage::result;
  if (!annealed_) wanted_ = kInfinity;
}

// Half of the states follow the mass, and half the reference, which also covers light minima.
void Weigher::inspect(const PathDraws& draws) {
  if (!scales_.minima.symmetry().trivial() && draws.log_normaliser > -kInfinity) {
    Vector chance = draws.weight;
    for (double& value : chance) value += value > 0 ? 1 / real(chance.size()) : 0;
    const size_t count = (stage_ == Stage::result ? kLeastSymmetryChecks : 0) +
                         chance.size() / kDrawsPerSymmetryCheck;
    std::vector<Point> points;
    for (const size_t n : scales_.random.systematic(chance, count)) {
      const Particle& particle = draws.particles[n];
      points.push_back({scales_.chart.to_state(particle.position), particle.energy});
    }
    check_symmetry(scales_.budget, scales_.minima, points, scales_.random);
  }
  explorer_.follow(draws);
}

void Weigher::take_draws() {
  Runtime& runtime = scales_.budget.runtime();
  const size_t dimension = scales_.budget.problem().dimension();
  const Weighed run = estimator_->collect();
  drawing_ = false;
  if (run.draws.particles.empty()) {
    // The draws of a lesson are better than none, but they decided when to stop.
    latest_.checks.made = false;
    stage_ = stage_ == Stage::learning ? Stage::result : Stage::done;
    return;
  }
  inspect(run.draws);
  const double worth = stage_ == Stage::learning ? estimator_->learn(run) : 0;
  latest_ = to_masses(scales_.chart, dimension, run, runtime);
  estimator_->qualify(latest_);
  const double needed = run.checks.made ? calls_needed(scales_, latest_) : kInfinity;
  if (stage_ == Stage::learning) {
    wanted_ = needed;
    const double calls = real(own_calls_ + run.draws.calls);
    if (calls > worth * std::min(needed, real(scales_.calls_before_labels())))
      stage_ = Stage::result;
    reconsider(worth < kInfinity ? needed : calls);
    return;
  }
  const double calls = real(run.draws.calls);
  const bool rejected = estimator_->rejects(run, needed > kMargin * calls);
  estimator_->qualify(latest_);
  stage_ = Stage::done;
  const double room =
      real(std::min(scales_.calls_before_labels(), annealed_ ? kNone : scales_.most_draws()));
  if (!rejected || room <= kRetryRoom * calls) return;
  least_calls_ = whole(std::clamp(needed, kRetryGrowth[0] * calls, kRetryGrowth[1] * calls));
  reopen();
  if (annealed_ && needed <= kMargin * calls) room_ = std::min(room_, whole(kRefitShare * calls));
  reconsider(real(own_calls_ + least_calls_));
}

bool Weigher::has_enough_draws() {
  return latest_.checks.passed() && calls_needed(scales_, latest_) <= kMargin * real(latest_.calls);
}

// What a cap has cut short is kept for the next leg: the lessons, or else the draws. That makes a
// result several times as large, so it is only for a precision that the user has named.
Masses Weigher::label(size_t earlier_calls) {
  const bool named = scales_.effort.named();
  const bool lacks_draws = named && !has_enough_draws();
  const bool sorted = label_masses(scales_, latest_, earlier_calls);
  if (!lacks_draws) estimator_->conclude();
  least_calls_ = kLeastResultCalls;
  return named && !lacks_draws && !sorted ? latest_ : std::exchange(latest_, {});
}

Masses Weigher::give_up() {
  Weighed partial = drawing_ ? estimator_->collect() : Weighed();
  if (partial.draws.calls <= latest_.calls) return std::move(latest_);
  Masses masses = to_masses(scales_.chart, scales_.budget.problem().dimension(), partial,
                            scales_.budget.runtime());
  estimator_->qualify(masses);
  return masses;
}

}  // namespace modescape
