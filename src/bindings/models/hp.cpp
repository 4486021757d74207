#include "models/hp/hp.h"
#include "bindings/states.h"

namespace modescape::bind {

std::unique_ptr<Space> to_hp_space(const Fields& target, Runtime& runtime) {
  const auto hydrophobic = Rcpp::as<std::vector<bool>>(target["hydrophobic"]);
  require_intact(hydrophobic.size() >= 2 && hydrophobic.size() <= kLongestChain);
  return std::make_unique<HpSpace>(hydrophobic, runtime);
}

}  // namespace modescape::bind
