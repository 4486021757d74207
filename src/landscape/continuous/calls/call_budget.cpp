#include "landscape/continuous/calls/call_budget.h"

#include "landscape/continuous/calls/batcher.h"

namespace modescape {

namespace {

/// The density as one piece of work sees it.
class alignas(64) PieceDensity final : public Density {
 public:
  PieceDensity(const Density& inner, std::function<void(const Request&)> ask)
      : inner_(inner), ask_(std::move(ask)) {}

  double log_density(const double* x) const override {
    double value = 0;
    ask_({Quantity::value, x, 1, &value});
    return value;
  }
  void log_densities(const double* states, size_t /*width*/, size_t count,
                     double* out) const override {
    ask_({Quantity::value, states, count, out});
  }
  void gradient(const double* x, double* out) const override {
    ask_({Quantity::gradient, x, 1, out});
  }
  void gradient_and_value(const double* x, double* out) const override {
    ask_({Quantity::both, x, 1, out});
  }
  bool gradient_gives_value() const override { return inner_.gradient_gives_value(); }
  bool has_gradient() const override { return inner_.has_gradient(); }
  size_t block() const override { return kNone; }

 private:
  const Density& inner_;
  std::function<void(const Request&)> ask_;
};

struct alignas(64) Piece {
  Problem problem;
  CallLog::Page page;
  Pulse pulse;
  std::optional<Surface> surface{};
  bool finished = false;
};

}  // namespace

CallBudget::CallBudget(Problem problem, Runtime& runtime, size_t limit, Sharing sharing)
    : problem_(std::move(problem)),
      runtime_(runtime),
      limit_(limit),
      evaluator_(problem_.density, problem_.dimension(), runtime, std::move(sharing)) {}

size_t CallBudget::spend_each(size_t count, size_t limit,
                              const std::function<void(size_t, Surface&)>& work) {
  std::optional<Batcher> batcher;
  if (count > 1 && evaluator_.gathers()) batcher.emplace(count);
  const bool threaded = count > 1 && problem_.density->thread_safe();
  std::deque<Piece> pieces;
  for (size_t i = 0; i < count; ++i) {
    Piece& piece = pieces.emplace_back(
        Piece{problem_, log().blank_page(batcher ? 1 : count), Pulse(runtime_)});
    piece.problem.density = std::make_shared<PieceDensity>(
        *problem_.density, [&, i, own = &piece](const Request& request) {
          if (batcher) return batcher->ask(i, request);
          evaluator_.answer(request, own->page, own->pulse, !threaded);
        });
    piece.surface.emplace(piece.problem, runtime_, std::min(limit, left()) / count);
  }
  const auto body = [&](size_t i) {
    pieces[i].finished = within_budget([&] { work(i, *pieces[i].surface); });
  };
  const auto settle = [&] {
    for (Piece& piece : pieces) {
      tally_.add(piece.surface->tally());
      log().add(std::move(piece.page));
    }
  };
  try {
    if (batcher) {
      batcher->run(body, [&](const std::vector<Request>& requests) {
        evaluator_.answer_together(requests, pieces[0].page, pieces[0].pulse);
      });
    } else {
      runtime_.for_each(count, body, threaded);
    }
  } catch (...) {
    settle();
    throw;
  }
  settle();
  const auto unfinished = [](const Piece& piece) { return !piece.finished; };
  return static_cast<size_t>(std::find_if(pieces.begin(), pieces.end(), unfinished) -
                             pieces.begin());
}

}  // namespace modescape
