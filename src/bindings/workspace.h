// A target's `workspace`, if it has one, is an environment that lasts through several calls.
#pragma once

#include "bindings/values.h"

namespace modescape::bind {

/// The shared pointer that `make` gives, or gave in an earlier call of this process.
template <class Make>
auto kept_in_workspace(const Fields& target, const Make& make) {
  using Held = decltype(make());
  if (!target.has("workspace")) return make();
  Rcpp::Environment workspace(target["workspace"]);
  SEXP held = workspace.get("model");
  if (TYPEOF(held) != EXTPTRSXP || R_ExternalPtrAddr(held) == nullptr)
    workspace.assign("model", Rcpp::XPtr<Held>(new Held(make())));
  return *Rcpp::XPtr<Held>(workspace.get("model"));
}

}  // namespace modescape::bind
