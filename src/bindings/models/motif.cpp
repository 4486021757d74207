#include "bindings/states.h"
#include "models/motif/motif_mass.h"
#include "models/motif/site_search.h"

namespace modescape::bind {

namespace {

constexpr size_t kSearchEffort = 4;  ///< On a few promoters, that tries nearly every window.
constexpr size_t kWindowsRanked = 3'000'000;  ///< Each candidate costs a scan of all windows.
constexpr size_t kMostMotifs = 20;
constexpr size_t kMostWeakMotifs =
    5;  ///< With an energy above 0; a rough order may misplace the best.

MotifFrames to_motif_frames(const Fields& target) {
  MotifModel model;
  const std::string rule = target.text("sites");
  if (rule != "any")
    model.rule = rule == "one" ? MotifModel::Rule::kOne : MotifModel::Rule::kZeroOrOne;
  model.strands = target.flag("both_strands") ? 2 : 1;
  for (const Rbyte base : Rcpp::RawVector(target["bases"])) model.bases.push_back(base & 3U);
  for (const double end : target.numbers("ends")) model.ends.push_back(whole(end));
  model.log_prior = target.numbers("log_prior");
  const Vector widths = target.numbers("width");
  const Rcpp::NumericVector bonus(target["bonus"]);
  const Vector prior = target.numbers("prior");
  const size_t size = model.bases.size();
  require_intact(!widths.empty() && static_cast<size_t>(bonus.size()) == size * widths.size() &&
                 !model.ends.empty() && model.ends.back() == size &&
                 std::is_sorted(model.ends.begin(), model.ends.end()) &&
                 model.log_prior.size() > 2 && !prior.empty() && prior.size() % 4 == 0);
  for (size_t i = 0; i < prior.size(); i += 4)
    model.pseudo_counts.push_back({prior[i], prior[i + 1], prior[i + 2], prior[i + 3]});
  std::vector<MotifModel> models;
  for (const double width : widths) {
    model.width = whole(width);
    require_intact(model.width > 0 && model.width <= size);
    const double* own = bonus.begin() + models.size() * size;
    model.bonus.assign(own, own + size);
    std::fill_n(model.bonus.rbegin(), model.width - 1, -kInfinity);
    models.push_back(model);
  }
  return MotifFrames(std::move(models));
}

/// One state of each motif among the `candidates`, which are lowest first, and among those of a
/// search if that is wanted or there are none.
std::vector<Point> motif_leaders(const MotifFrames& frames, const Draws& candidates, bool searching,
                                 Call& call) {
  size_t evaluations = 0;
  SiteSearch search(frames, call.runtime, evaluations);
  MotifList seen(frames);
  std::vector<Point> found;
  const size_t most =
      std::clamp(kWindowsRanked / frames[0].windows(), kMostMotifs, 10 * kMostMotifs);
  Pulse pulse(call.runtime);
  for (size_t n = 0; n < candidates.size() && found.size() < most; ++n) {
    pulse.beat();
    const bool lone = candidates.width > 1 && candidates.state(n)[1] == 0;
    if (!lone && seen.add(candidates.state(n), true)) found.push_back(candidates.point(n));
  }
  if (searching || found.empty()) {
    for (const Point& point : search.motifs(kMostWeakMotifs, kSearchEffort, call.random))
      found.push_back(point);
  }
  search.keep_heaviest(found, kMostMotifs);
  // The draw of a hot chain shows a motif only among many false sites.
  for (Point& point : found) {
    if (point.energy > 0) search.improve(point, call.random);
  }
  search.keep_heaviest(found, kMostMotifs);
  std::vector<Point> leaders;
  for (const Point& point : found) {
    if (leaders.size() < kMostWeakMotifs || point.energy < 0) leaders.push_back(point);
  }
  return leaders;
}

/// The `motif` of each draw, and its sites `aligned` to that.
Rcpp::RObject aligned_draws(MotifList& motifs, const Draws& draws, Runtime& runtime) {
  Draws aligned(draws.width);
  Indices motif;
  Pulse pulse(runtime);
  for (size_t n = 0; n < draws.size(); ++n) {
    pulse.beat();
    Point point = draws.point(n);
    motif.push_back(motifs.align(point.state));
    aligned.add(point);
  }
  return record({{"motif", motif}, {"aligned", aligned}});
}

}  // namespace

std::unique_ptr<Space> to_motif_space(const Fields& target, Runtime& runtime) {
  return std::make_unique<MotifSpace>(to_motif_frames(target), runtime);
}

}  // namespace modescape::bind

/// The distinct motifs with their masses, some draws of their `own`, and how the given draws match
/// them.
SEXP core_match_motifs(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    const bind::Fields in(input);
    ms::MotifSpace space(bind::to_motif_frames(bind::Fields(target)), call.runtime);
    ms::MotifList motifs(space.frames());
    ms::Draws leaders(space.width());
    for (const ms::Point& leader :
         bind::motif_leaders(space.frames(), read_draws(space, bind::Fields(in["candidates"])),
                             in.flag("search"), call)) {
      motifs.add(leader.state.data());
      leaders.add(leader);
    }
    ms::Vector log_mass;
    ms::Draws own(space.width());
    for (size_t n = 0; n < leaders.size(); ++n) {
      const ms::MotifMass mass =
          weigh_motif(space, motifs, leaders.point(n), call.runtime, call.random);
      log_mass.push_back(mass.log_mass);
      for (size_t draw = 0; draw < mass.draws.size(); ++draw) own.add(mass.draws.point(draw));
    }
    return bind::record(
        {{"leaders", leaders},
         {"log_mass", log_mass},
         {"own_draws", own},
         {"own", bind::aligned_draws(motifs, own, call.runtime)},
         {"given", bind::aligned_draws(motifs, read_draws(space, in), call.runtime)}});
  });
}
