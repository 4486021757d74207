#include <array>
#include <deque>

#include "base/failure.h"
#include "bindings/states.h"
#include "bindings/user_code.h"
#include "graph/graph_space.h"
#include "graph/state_table.h"

namespace modescape::bind {

namespace {

constexpr size_t kNeighbourBytes = 150'000'000;

/// 104 bits, as two whole numbers. Among a billion states, two share one with chance 1e-13.
using Fingerprint = std::array<double, 2>;

constexpr size_t kDeepestList = 1000;

class Hasher {
 public:
  void add_value(SEXP value, size_t depth) {
    if (depth > kDeepestList)
      throw Failure("A state has lists nested more than 1000 deep.", "Store it in a flatter form.");
    bytes_ += 64;
    if (!add_contents(value, depth)) {
      add(0);
      // In a list, so that a call or a name is not evaluated.
      const Rcpp::Function serialize("serialize", R_BaseEnv);
      add_contents(Rcpp::RObject(serialize(Rcpp::List::create(value), R_NilValue,
                                           Rcpp::Named("version") = 2)),
                   depth);
      return;
    }
    std::uint64_t tag = 0;
    for (SEXP name : {R_NamesSymbol, R_DimSymbol, R_LevelsSymbol}) {
      SEXP attribute = Rf_getAttrib(value, name);
      ++tag;
      if (attribute == R_NilValue) continue;
      add(~tag);
      add_value(attribute, depth + 1);
    }
  }

  Fingerprint result() const { return {real(first_ >> 12U), real(second_ >> 12U)}; }
  size_t bytes() const { return bytes_; }

 private:
  void add(std::uint64_t bits) {
    first_ = mix_bits(first_, bits);
    second_ = mix_bits(second_ + bits, first_);
    bytes_ += sizeof bits;
  }

  void add_number(double number) { add(std::isnan(number) ? 1 : bits_of(number)); }

  void add_text(SEXP text) {
    add(text == NA_STRING ? 1 : 2);
    const void* mark = vmaxget();
    const char* letter = Rf_getCharCE(text) == CE_BYTES ? CHAR(text) : Rf_translateCharUTF8(text);
    for (; *letter != 0; ++letter) add(static_cast<unsigned char>(*letter));
    vmaxset(mark);
    add(0);
  }

  bool add_contents(SEXP value, size_t depth) {
    const R_xlen_t size = Rf_xlength(value);
    const auto each = [&](std::uint64_t kind, const auto& add_element) {
      add(kind);
      add(static_cast<std::uint64_t>(size));
      for (R_xlen_t i = 0; i < size; ++i) add_element(i);
      return true;
    };
    switch (TYPEOF(value)) {
      case NILSXP:
        return each(1, [](R_xlen_t /*i*/) {});
      case LGLSXP:
      case INTSXP:
        return each(1, [this, numbers = INTEGER(value)](R_xlen_t i) {
          add_number(numbers[i] == NA_INTEGER ? NA_REAL : numbers[i]);
        });
      case REALSXP:
        return each(1, [this, numbers = REAL(value)](R_xlen_t i) { add_number(numbers[i]); });
      case STRSXP:
        return each(size == 0 ? 1 : 2, [&](R_xlen_t i) { add_text(STRING_ELT(value, i)); });
      case RAWSXP:
        return each(3, [this, raw = RAW(value)](R_xlen_t i) { add(raw[i]); });
      case VECSXP:
        return each(4, [&](R_xlen_t i) { add_value(VECTOR_ELT(value, i), depth + 1); });
      default:
        return false;
    }
  }

  std::uint64_t first_ = 1;
  std::uint64_t second_ = 2;
  size_t bytes_ = 0;
};

/// Depends on the contents, names, dimensions and levels of a value, but not on how its numbers are
/// stored or its text is encoded. Adds about the size of the value to `bytes`.
Fingerprint fingerprint(SEXP value, size_t& bytes) {
  Hasher hasher;
  hasher.add_value(value, 0);
  bytes += hasher.bytes();
  return hasher.result();
}

/// A state is the fingerprint of an R value. Every energy is remembered, and so is every value that
/// a chain has stood on; any other can be had again from the neighbours of its parent.
class ValueSpace final : public GraphSpace, public Codec {
 public:
  /// The distinct neighbours of a value, other than itself.
  struct Around {
    Rcpp::RObject values;
    std::vector<Fingerprint> prints;
    std::vector<R_xlen_t> positions;
  };

  ValueSpace(const Fields& target, Runtime& runtime)
      : GraphSpace(runtime), target_(target), code_(target), energy_(target), table_(2) {}

  size_t width() const override { return 2; }
  bool thread_safe() const override { return false; }
  size_t plateau_work() const override { return 1'000'000; }
  size_t evaluations() const override { return energy_.count(); }
  Rcpp::RObject calls() const override { return energy_.describe(); }

  void evaluate(Draws& draws) override {
    for (size_t n = 0; n < draws.size(); ++n)
      draws.energy[n] = table_.energy(table_.find(draws.state(n)));
  }

  std::unique_ptr<Mover> mover(const Point& start, const MoveOptions& options) override;
  std::unique_ptr<Neighbourhood> neighbourhood() override;
  std::unique_ptr<Basins> basins() override {
    return target_.has("neighbours_call") ? GraphSpace::basins() : nullptr;
  }

  Draws read(SEXP states, const Vector& energy) override {
    require_intact(TYPEOF(states) == VECSXP);
    Draws draws(2);
    size_t node = kNone;
    for (R_xlen_t i = 0; i < Rf_xlength(states); ++i) {
      SEXP value = VECTOR_ELT(states, i);
      if (i == 0 || value != VECTOR_ELT(states, i - 1)) {
        size_t bytes = 0;
        const Fingerprint print = fingerprint(value, bytes);
        node = table_.find(print.data());
        if (node == kNone)
          node = add(print, energy.empty() ? energy_(value, last_read_) : energy[draws.size()]);
        if (nodes_[node].parent != kNone || nodes_[node].value.isNULL()) keep(node, value);
        if (table_.energy(node) < kInfinity) last_read_ = table_.energy(node);
      }
      draws.add(table_.points().point(node));
    }
    return draws;
  }

  Rcpp::RObject write(const Draws& draws) override {
    Rcpp::List values(draws.size());
    for (size_t n = 0; n < draws.size(); ++n) {
      const size_t node = table_.find(draws.state(n));
      keep(node, value(node));
      SET_VECTOR_ELT(values, static_cast<R_xlen_t>(n), nodes_[node].value);
    }
    return values;
  }

  size_t node(const Point& point) const { return table_.find(point.state.data()); }
  void load(size_t node, Point& point) const { table_.points().load(node, point); }
  double energy(size_t node) const { return table_.energy(node); }

  std::shared_ptr<const Around> around(size_t node) {
    if (nodes_[node].around) return nodes_[node].around;
    const Rcpp::RObject own = value(node);
    if (cached_bytes_ > kNeighbourBytes) {
      for (const size_t other : cached_) nodes_[other].around.reset();
      cached_.clear();
      cached_bytes_ = 0;
    }
    auto found = std::make_shared<Around>();
    found->values = code_.run(target_["neighbours_call"], [&] { return static_cast<SEXP>(own); });
    require_intact(TYPEOF(found->values) == VECSXP);
    StateTable distinct(2);
    distinct.add(table_.points().state(node), 0);
    for (R_xlen_t i = 0; i < Rf_xlength(found->values); ++i) {
      const Fingerprint print = fingerprint(VECTOR_ELT(found->values, i), cached_bytes_);
      if (distinct.add(print.data(), 0) <= found->prints.size()) continue;
      found->prints.push_back(print);
      found->positions.push_back(i);
    }
    cached_.push_back(node);
    return nodes_[node].around = found;
  }

  /// The node of neighbour `k`, which is evaluated if it is new.
  size_t neighbour(size_t node, const Around& near, size_t k) {
    const size_t known = table_.find(near.prints[k].data());
    if (known != kNone) return known;
    if (nodes_[node].parent != kNone) keep(node, value(node));
    const size_t added =
        add(near.prints[k], energy_(VECTOR_ELT(near.values, near.positions[k]), energy(node)));
    nodes_[added].parent = node;
    return added;
  }

  /// The neighbours of `to`, which must include `from`.
  std::shared_ptr<const Around> around_back(size_t to, size_t from) {
    auto near = around(to);
    if (position(*near, from) == kNone) call_on_pair("one_way", from, to);
    return near;
  }

  /// Each state keeps a checksum of those that named it before its own turn came. That finds any
  /// one-way edge between listed states, without keeping the edges.
  void check_symmetry(size_t node, const Indices& neighbours) {
    if (std::exchange(nodes_[node].listed, true)) return;
    std::uint64_t named = 0;
    for (const size_t other : neighbours) {
      nodes_[other].named_by += mix_bits(0, node);
      if (nodes_[other].listed) named += mix_bits(0, other);
    }
    if (named == nodes_[node].named_by) return;
    for (const size_t other : neighbours) around_back(other, node);
    for (size_t other = 0; other < nodes_.size(); ++other) {
      if (nodes_[other].listed && position(*around(other), node) != kNone) around_back(node, other);
    }
    throw changing_neighbours();
  }

  std::optional<double> distance(const Vector& a, const Vector& b) {
    if (!target_.has("distance")) return {};
    return Rcpp::as<double>(call_on_pair("distance", table_.find(a.data()), table_.find(b.data())));
  }

  size_t small_plateau() const { return target_.count("small_plateau"); }

 private:
  struct Node {
    Rcpp::RObject value;
    size_t parent = kNone;  ///< Until the value is kept.
    std::shared_ptr<const Around> around;
    std::uint64_t named_by = 0;
    bool listed = false;
  };

  static Failure changing_neighbours() {
    return {"`neighbours` gave different states for the same state.",
            "Return all the neighbours every time, not a random choice of them."};
  }

  size_t add(const Fingerprint& print, double energy) {
    nodes_.emplace_back();
    return table_.add(print.data(), energy);
  }

  void keep(size_t node, SEXP value) {
    nodes_[node].value = value;
    nodes_[node].parent = kNone;
  }

  size_t position(const Around& near, size_t node) const {
    const double* state = table_.points().state(node);
    const auto at =
        std::find(near.prints.begin(), near.prints.end(), Fingerprint{state[0], state[1]});
    return at == near.prints.end() ? kNone : static_cast<size_t>(at - near.prints.begin());
  }

  Rcpp::RObject value(size_t node) {
    if (nodes_[node].parent == kNone) return nodes_[node].value;
    const auto siblings = around(nodes_[node].parent);
    const size_t k = position(*siblings, node);
    if (k == kNone) throw changing_neighbours();
    return VECTOR_ELT(siblings->values, siblings->positions[k]);
  }

  /// Calls one of the target's functions on a list of two states.
  Rcpp::RObject call_on_pair(const char* function, size_t a, size_t b) {
    const Rcpp::RObject first = value(a);
    const Rcpp::RObject second = value(b);
    return Rcpp::Function(target_[function])(Rcpp::List::create(first, second));
  }

  Fields target_;
  UserCode code_;
  UserEnergy energy_;
  StateTable table_;
  std::deque<Node> nodes_;
  Indices cached_;
  size_t cached_bytes_ = 0;
  double last_read_ = kInfinity;
};

/// Proposes any neighbour, or to stay, which keeps the chain from alternating between two halves.
class ValueMove final : public Mover {
 public:
  explicit ValueMove(ValueSpace& space) : space_(space) {}

  double propose(const Point& from, Point& to, Random& random) override {
    const size_t here = space_.node(from);
    const size_t there = pick(here, random);
    space_.load(there, to);
    return to.energy < kInfinity ? log_count_ratio(here, there) : 0;
  }

  /// The energy decides first, which spares most calls for the neighbours of the proposal.
  bool step(Point& point, const Ensemble& ensemble, bool /*tuning*/, Random& random) override {
    const size_t here = space_.node(point);
    const size_t there = pick(here, random);
    if (there == here ||
        !random.accept(ensemble.reduced(point.energy) - ensemble.reduced(space_.energy(there))) ||
        !random.accept(log_count_ratio(here, there))) {
      return false;
    }
    space_.load(there, point);
    return true;
  }

 private:
  size_t pick(size_t here, Random& random) {
    const auto near = space_.around(here);
    choices_ = near->prints.size() + 1;
    const size_t k = random.below(choices_);
    return k + 1 < choices_ ? space_.neighbour(here, *near, k) : here;
  }

  double log_count_ratio(size_t here, size_t there) {
    if (there == here) return 0;
    const size_t back = space_.around_back(there, here)->prints.size() + 1;
    return back == choices_ ? 0 : std::log(real(choices_) / real(back));
  }

  ValueSpace& space_;
  size_t choices_ = 1;
};

class ValueNeighbours final : public Neighbourhood {
 public:
  ValueNeighbours(ValueSpace& space, Runtime& runtime) : space_(space), pulse_(runtime) {}

  void list(const Point& from, std::vector<Step>& steps) override {
    const size_t here = space_.node(from);
    const auto near = space_.around(here);
    inside_.clear();
    steps.clear();
    for (size_t k = 0; k < near->prints.size(); ++k) {
      pulse_.beat();
      const size_t there = space_.neighbour(here, *near, k);
      if (space_.energy(there) == kInfinity) continue;
      inside_.push_back(there);
      steps.push_back({there, space_.energy(there)});
    }
    space_.check_symmetry(here, inside_);
  }

  void take(const Point& /*from*/, const Step& step, Point& to) override {
    space_.load(step.move, to);
  }
  std::optional<double> distance(const Vector& a, const Vector& b) override {
    return space_.distance(a, b);
  }
  size_t small_plateau() const override { return small_plateau_; }

 private:
  ValueSpace& space_;
  Pulse pulse_;
  size_t small_plateau_ = space_.small_plateau();
  Indices inside_;
};

std::unique_ptr<Mover> ValueSpace::mover(const Point& /*start*/, const MoveOptions& /*options*/) {
  require_intact(target_.has("neighbours_call"));
  return std::make_unique<ValueMove>(*this);
}

std::unique_ptr<Neighbourhood> ValueSpace::neighbourhood() {
  if (!target_.has("neighbours_call")) return nullptr;
  return std::make_unique<ValueNeighbours>(*this, runtime());
}

}  // namespace

std::unique_ptr<Space> to_value_space(const Fields& target, Runtime& runtime) {
  return std::make_unique<ValueSpace>(target, runtime);
}

}  // namespace modescape::bind

/// For each R value of a list, the first that is the same state.
SEXP core_first_values(const Rcpp::List& values) {
  ms::Draws prints(2);
  size_t bytes = 0;
  for (SEXP value : values) {
    const bind::Fingerprint print = bind::fingerprint(value, bytes);
    prints.add({{print[0], print[1]}});
  }
  return bind::Value(first_occurrence(prints)).object();
}
