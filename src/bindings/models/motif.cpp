#include "models/motif/motif.h"
#include "bindings/states.h"
#include "models/motif/site_match.h"

namespace modescape::bind {

std::unique_ptr<Space> to_motif_space(const Fields& target, Runtime& runtime) {
  MotifModel model;
  const std::string rule = target.text("sites");
  if (rule != "any")
    model.rule = rule == "one" ? MotifModel::Rule::kOne : MotifModel::Rule::kZeroOrOne;
  model.width = target.count("width");
  model.strands = target.flag("both_strands") ? 2 : 1;
  for (const Rbyte base : Rcpp::RawVector(target["bases"])) model.bases.push_back(base & 3U);
  for (const double end : target.numbers("ends")) model.ends.push_back(whole(end));
  model.bonus = target.numbers("bonus");
  model.log_prior = target.numbers("log_prior");
  const Vector prior = target.numbers("prior");
  const size_t size = model.bases.size();
  require_intact(model.width > 0 && model.width <= size && model.bonus.size() == size &&
                 !model.ends.empty() && model.ends.back() == size &&
                 std::is_sorted(model.ends.begin(), model.ends.end()) &&
                 model.log_prior.size() > 2 && prior.size() == 4);
  std::fill_n(model.bonus.rbegin(), model.width - 1, -kInfinity);
  std::copy(prior.begin(), prior.end(), model.pseudo_counts.begin());
  return std::make_unique<MotifSpace>(std::move(model), runtime);
}

}  // namespace modescape::bind

/// The `candidates` that are distinct motifs, in their order, and how each draw matches those.
SEXP core_match_motifs(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    const bind::Fields in(input);
    const auto space = bind::to_motif_space(bind::Fields(target), call.runtime);
    const ms::Draws candidates = read_draws(*space, bind::Fields(in["candidates"]));
    const ms::Draws draws = read_draws(*space, in);
    ms::MotifList motifs(bind::Fields(target).count("width"));
    ms::Sites sites;
    ms::Indices leaders;
    for (size_t n = 0; n < candidates.size() && motifs.size() < in.count("most"); ++n) {
      ms::read_sites(candidates.state(n), candidates.width, sites);
      if (motifs.add(sites)) leaders.push_back(n);
    }
    ms::Indices motif;
    ms::Vector shift;
    std::vector<bool> flipped;
    ms::Pulse pulse(call.runtime);
    for (size_t n = 0; n < draws.size(); ++n) {
      pulse.beat();
      ms::read_sites(draws.state(n), draws.width, sites);
      const ms::SiteMatch match = motifs.match(sites);
      motif.push_back(match.motif);
      shift.push_back(static_cast<double>(match.shift));
      flipped.push_back(match.flipped);
    }
    return bind::record(
        {{"leaders", leaders}, {"motif", motif}, {"shift", shift}, {"flipped", flipped}});
  });
}
