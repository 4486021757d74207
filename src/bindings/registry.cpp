// The discrete spaces, each from the fields of its target.
#pragma once

#include "bindings/states.h"

namespace modescape::bind {

/// States are any R values, and their density and neighbours are R functions.
std::unique_ptr<Space> to_value_space(const Fields& target, Runtime& runtime);

std::unique_ptr<Space> to_string_space(const Fields& target, Runtime& runtime);
std::unique_ptr<Space> to_parsimony_space(const Fields& target, Runtime& runtime);
std::unique_ptr<Space> to_segmentation_space(const Fields& target, Runtime& runtime);
std::unique_ptr<Space> to_network_space(const Fields& target, Runtime& runtime);
std::unique_ptr<Space> to_motif_space(const Fields& target, Runtime& runtime);

}  // namespace modescape::bind
