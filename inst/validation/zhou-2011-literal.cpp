// Algorithms 1 and 2 of Zhou (2011) on the Rastrigin function, as printed and with none of the
// package's code. Domains are known in closed form here, so no descent is needed.
// [[Rcpp::plugins(cpp17)]]
#include <Rcpp.h>

#include <array>
#include <random>

namespace {

constexpr int kWidth = 4;
constexpr int kDomains = 81;
constexpr int kBands = 10;
constexpr double kBandWidth = 2;
constexpr double kFlatness = 0.25;
constexpr double kSmallGain = 1e-4;

using State = std::array<double, kWidth>;
using Square = std::array<State, kWidth>;

double log_density(const State& x) {
  double sum = 0;
  for (const double own : x) sum -= own * own + 2 * (1 - std::cos(M_PI * own));
  return sum;
}

struct Mode {
  State centre{};
  Square variance{};
  Square root{};
  bool stale = true;

  const Square& factor() {
    for (int i = 0; stale && i < kWidth; ++i) {
      for (int j = 0; j <= i; ++j) {
        double rest = variance[i][j];
        for (int k = 0; k < j; ++k) rest -= root[i][k] * root[j][k];
        root[i][j] = i == j ? std::sqrt(std::max(rest, 1e-12)) : rest / root[j][j];
      }
    }
    stale = false;
    return root;
  }

  double density(State x) {
    factor();
    double squares = 0;
    double volume = 1;
    for (int i = 0; i < kWidth; ++i) {
      x[i] -= centre[i];
      for (int k = 0; k < i; ++k) x[i] -= root[i][k] * x[k];
      x[i] /= root[i][i];
      squares += x[i] * x[i];
      volume *= root[i][i];
    }
    return std::exp(-squares / 2) / volume;
  }
};

struct Chain {
  Chain(int seed, double saddle_at, double outer_at, bool by_domain)
      : engine(seed), saddle(saddle_at), outer(outer_at), domains(by_domain) {
    for (double& own : x) own = normal(engine);
    record(x);
    top_edge = log_density(modes[domain(x)].centre);
  }

  int domain(const State& y) const {
    int index = 0;
    for (int i = kWidth; i-- > 0;) index = 3 * index + (y[i] > saddle ? 2 : y[i] < -saddle ? 0 : 1);
    return index;
  }

  int cell(const State& y, double height) const {
    const double band = std::clamp(std::ceil((top_edge - height) / kBandWidth), 0.0, kBands - 1.0);
    return (domains ? domain(y) : 0) * kBands + static_cast<int>(band);
  }

  // Routines 2 and 3.
  void record(const State& y) {
    Mode& mode = modes[domain(y)];
    if (mode.variance[0][0] == 0) {
      found.push_back(domain(y));
      for (int i = 0; i < kWidth; ++i) {
        mode.centre[i] = std::abs(y[i]) > saddle ? std::copysign(outer, y[i]) : 0;
        mode.variance[i][i] = 1;
      }
      highest = std::max(highest, log_density(mode.centre));
    }
    if (!(highest > top_edge + kBandWidth)) return;
    top_edge += kBandWidth;
    for (auto row = weights.begin(); row != weights.end(); row += kBands) {
      row[kBands - 2] += row[kBands - 1];
      std::copy_backward(row, row + kBands - 1, row + kBands);
      row[0] = 0;
    }
  }

  double mixture(const State& y) {
    double sum = 0;
    for (const int k : found) sum += modes[k].density(y);
    return sum;
  }

  // Steps 1 to 3. True if the proposal was accepted.
  bool move(bool jumping, bool burning) {
    State noise{};
    for (double& own : noise) own = normal(engine);
    Mode& mode = modes[found[jumping ? engine() % found.size() : 0]];
    State y = jumping ? mode.centre : x;
    for (int i = 0; i < kWidth; ++i) {
      for (int k = 0; jumping && k <= i; ++k) y[i] += mode.factor()[i][k] * noise[k];
      if (!jumping) y[i] += noise[i];
    }
    if (burning) record(y);
    const double there = log_density(y);
    const double here = log_density(x);
    double log_ratio = there - weights[cell(y, there)] - here + weights[cell(x, here)];
    if (jumping) log_ratio += std::log(mixture(x) / mixture(y));
    const bool accepted = std::log(uniform(engine)) < log_ratio;
    if (accepted) x = y;
    at = cell(x, accepted ? there : here);
    return accepted;
  }

  // Step 4.
  void learn() {
    if (weights[at] == 0) ++occupied;
    weights[at] += gain;
    Mode& mode = modes[domain(x)];
    for (int i = 0; i < kWidth; ++i) {
      for (int j = 0; j <= i; ++j) {
        const double product = (x[i] - mode.centre[i]) * (x[j] - mode.centre[j]);
        mode.variance[i][j] += gain / 2 * (product - mode.variance[i][j]);
      }
    }
    mode.stale = true;
  }

  // Routine 1. The visits are compared once in as many steps as there are cells. The paper has no
  // `longest_stage`.
  void cool(int longest_stage) {
    if (gain < kSmallGain) {
      gain /= gain + 1;
      return;
    }
    ++visits[at];
    if (++stage % occupied != 0) return;
    const double mean = stage / static_cast<double>(std::count_if(weights.begin(), weights.end(),
                                                                  [](double w) { return w > 0; }));
    for (size_t i = 0; i < weights.size() && stage < longest_stage; ++i) {
      if (weights[i] > 0 && std::abs(visits[i] - mean) >= kFlatness * mean) return;
    }
    gain /= 2;
    stage = 0;
    visits.fill(0);
  }

  std::mt19937_64 engine;
  std::normal_distribution<double> normal;
  std::uniform_real_distribution<double> uniform;
  double saddle;
  double outer;
  bool domains;
  State x{};
  int at = 0;
  std::array<Mode, kDomains> modes{};
  std::vector<int> found;
  double highest = -INFINITY;
  double top_edge = INFINITY;
  std::array<double, size_t{kDomains} * kBands> weights{};
  std::array<double, size_t{kDomains} * kBands> visits{};
  double gain = 1;
  int stage = 0;
  int occupied = 0;
};

}  // namespace

// A row of weighted sums for each domain: of 1, the coordinates, and the four other functions of
// Table 1. The first coordinate's domain runs fastest.
// [[Rcpp::export]]
Rcpp::List literal_run(int seed, int burn_in, int steps, double jump_probability, bool domains,
                       int longest_stage, double saddle, double outer) {
  Chain chain(seed, saddle, outer, domains);
  for (int t = 0; t < burn_in; ++t) {
    chain.move(false, true);
    chain.learn();
  }
  Rcpp::NumericMatrix sums(kDomains, 2 * kWidth + 1);
  std::array<double, 2> tried{};
  std::array<double, 2> accepted{};
  double offset = 0;
  for (int t = 0; t < steps; ++t) {
    const bool jumping = chain.uniform(chain.engine) < jump_probability;
    ++tried[jumping ? 1 : 0];
    accepted[jumping ? 1 : 0] += chain.move(jumping, false) ? 1 : 0;
    if (chain.weights[chain.at] > offset + 10) {
      sums = sums * std::exp(offset - chain.weights[chain.at]);
      offset = chain.weights[chain.at];
    }
    const State& x = chain.x;
    std::array<double, 2 * kWidth + 1> values{1, x[0], x[1], x[2], x[3], 0, 1, 0, 0};
    for (const double own : x) {
      const double fifth = own * own * own * own * own;
      values[6] *= own;
      values[7] += fifth;
      values[8] += fifth * own;
    }
    values[5] = std::exp(2 * (x[0] + x[1] + x[2] + x[3]));
    const double weight = std::exp(chain.weights[chain.at] - offset);
    for (int i = 0; i < sums.ncol(); ++i) sums(chain.domain(x), i) += weight * values[i];
    chain.learn();
    chain.cool(longest_stage);
  }
  return Rcpp::List::create(Rcpp::Named("sums") = sums, Rcpp::Named("gain") = chain.gain,
                            Rcpp::Named("local") = accepted[0] / tried[0],
                            Rcpp::Named("jump") = accepted[1] / tried[1]);
}
