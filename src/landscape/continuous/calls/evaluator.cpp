#include "landscape/continuous/calls/evaluator.h"

namespace modescape {

namespace {

/// A vectorised density gains little from more states at once, and a slow one must stop in time.
constexpr size_t kMostAtOnce = 256;
/// In seconds. It takes about the first to gather a call. Quicker calls than the second gain more
/// from threads than from workers, if they can have threads.
constexpr double kGatheringPace = 2e-5;
constexpr double kThreadedPace = 1e-3;

}  // namespace

Evaluator::Evaluator(std::shared_ptr<const Density> density, size_t dimension, Runtime& runtime,
                     Sharing sharing)
    : density_(std::move(density)),
      dimension_(dimension),
      runtime_(runtime),
      sharing_(std::move(sharing)) {}

bool Evaluator::gathers() const {
  const double least_pace = density_->thread_safe() ? kThreadedPace : kGatheringPace;
  return sharing_.mobile &&
         (sharing_.vectorised || (sharing_.workers && seconds_ > least_pace * timed_calls_));
}

void Evaluator::answer_anew(Request request, CallLog::Page& page, Pulse& pulse, bool may_share) {
  const size_t size = answer_size(request.quantity, dimension_);
  const bool shares = may_share && sharing_.workers;
  const size_t at_once = request.quantity != Quantity::value ? 1
                         : sharing_.vectorised               ? kMostAtOnce
                         : density_->thread_safe()           ? density_->block()
                                                             : 1;
  while (request.count > 0) {
    pulse.beat();
    Request done = request;
    const double pace = shares && timed_calls_ > 0 ? seconds_ / timed_calls_ : 0;
    const bool worthwhile = request.count > 1 && pace * real(request.count) > least_seconds_;
    done.count = worthwhile ? sharing_.workers(request, pace, least_seconds_) : 0;
    if (done.count == 0) {
      done.count = std::min(request.count, at_once);
      const auto began = shares ? Runtime::Clock::now() : Runtime::Clock::time_point();
      answer_directly(*density_, dimension_, done);
      if (shares) {
        seconds_ += std::chrono::duration<double>(Runtime::Clock::now() - began).count();
        timed_calls_ += real(done.count);
      }
    }
    log_.write(done, dimension_, page);
    request = {request.quantity, request.states + done.count * dimension_,
               request.count - done.count, request.answers + done.count * size};
    if (done.count > 1 && (worthwhile || sharing_.vectorised)) runtime_.check();
  }
}

void Evaluator::answer(const Request& request, CallLog::Page& page, Pulse& pulse, bool may_share) {
  const size_t size = answer_size(request.quantity, dimension_);
  const auto part = [&](size_t begin, size_t end) {
    return Request{request.quantity, request.states + begin * dimension_, end - begin,
                   request.answers + begin * size};
  };
  size_t first_new = 0;
  for (size_t n = 0; n < request.count; ++n) {
    if (!log_.recall(part(n, n + 1), dimension_, page)) continue;
    answer_anew(part(first_new, n), page, pulse, may_share);
    first_new = n + 1;
  }
  answer_anew(part(first_new, request.count), page, pulse, may_share);
}

void Evaluator::answer_together(const std::vector<Request>& requests, CallLog::Page& page,
                                Pulse& pulse) {
  for (const Quantity quantity : {Quantity::value, Quantity::gradient, Quantity::both}) {
    Vector states;
    for (const Request& own : requests) {
      if (own.quantity == quantity)
        states.insert(states.end(), own.states, own.states + own.count * dimension_);
    }
    const size_t size = answer_size(quantity, dimension_);
    Vector answers(states.size() / dimension_ * size);
    answer({quantity, states.data(), states.size() / dimension_, answers.data()}, page, pulse,
           true);
    const double* next = answers.data();
    for (const Request& own : requests) {
      if (own.quantity != quantity) continue;
      std::copy_n(next, own.count * size, own.answers);
      next += own.count * size;
    }
  }
}

}  // namespace modescape
