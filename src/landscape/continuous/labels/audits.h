// How often a descent that has stopped in a core goes on to the bottom, to check that core.
#pragma once

#include "geometry/minima/domain_map.h"

namespace modescape {

/// The descent from one draw.
struct Trace {
  Destination end;
  Destination claim{};  ///< Where it first stopped, if it was audited.
  size_t calls = 0;     ///< Up to that stop, and from there on.
  size_t audit_calls = 0;
};

class Audits {
 public:
  /// One descent in this many is to be audited. Audits take no more calls than the descents do.
  size_t gap() const {
    const double dearness =
        real(audit_calls_) / real(audits_ + 1) * real(descents_ + 1) / real(calls_ + 1);
    return 1 + std::max(agreed_ / kAuditsPerGap, whole(dearness));
  }

  /// Takes note of a descent. True if it was audited, and did not end where it had first stopped.
  bool refutes(const Trace& trace, bool agrees) {
    descents_ += trace.calls > 0 ? 1 : 0;
    calls_ += trace.calls;
    if (trace.claim.minimum == kNone) return false;
    ++audits_;
    audit_calls_ += trace.audit_calls;
    agreed_ = agrees ? agreed_ + 1 : 0;
    return !agrees;
  }

 private:
  /// The gap grows by one for each so many audits in a row that agreed. So n descents get about
  /// 4 sqrt(n), and the share of mistakes that these can miss is below the error of sampling n.
  static constexpr size_t kAuditsPerGap = 8;

  size_t descents_ = 0;
  size_t calls_ = 0;
  size_t audits_ = 0;
  size_t audit_calls_ = 0;
  size_t agreed_ = 0;  ///< Since the last mistake.
};

}  // namespace modescape
