// The registry of models: each kind of target, and the function in models/ that makes its space.
#include <map>

#include "bindings/call.h"

namespace modescape::bind {

std::unique_ptr<Space> to_space(const Fields& target, Runtime& runtime) {
  static const std::map<std::string, SpaceMaker*> models{{"consensus", to_string_space},
                                                         {"discrete", to_value_space},
                                                         {"hp", to_hp_space},
                                                         {"ising", to_ising_space},
                                                         {"isochores", to_segmentation_space},
                                                         {"motif", to_motif_space},
                                                         {"network", to_network_space},
                                                         {"parsimony", to_parsimony_space},
                                                         {"segmentation", to_segmentation_space},
                                                         {"string", to_string_space}};
  const auto model = models.find(target.text("kind"));
  // Every other kind names a density of the continuous model.
  return (model == models.end() ? to_continuous_space : model->second)(target, runtime);
}

}  // namespace modescape::bind
