#include "samplers/tpa.h"

#include "base/sorting.h"

namespace modescape {

namespace {

constexpr size_t kMostBlocks = 512;
constexpr size_t kBlocksPerWave = 16;

/// Calls `work(block, sampler, stream)` for each block, in waves so that progress can be shown.
template <class Work>
void for_each_block(Family& family, size_t blocks, const char* phase, Runtime& runtime,
                    Random& random, const Work& work) {
  for (size_t first = 0; first < blocks; first += kBlocksPerWave) {
    runtime.report({phase, real(first) / real(blocks)});
    const size_t count = std::min(kBlocksPerWave, blocks - first);
    std::vector<Random> streams = random.spawn(count);
    std::vector<std::unique_ptr<SetSampler>> samplers(count);
    for (auto& sampler : samplers) sampler = family.sampler();
    runtime.for_each(
        count, [&](size_t i) { work(first + i, *samplers[i], streams[i]); }, family.thread_safe());
  }
}

}  // namespace

TpaRuns run_tpa(Family& family, const TpaOptions& options, Runtime& runtime, Random& random) {
  const size_t blocks = std::min(options.runs, kMostBlocks);
  TpaRuns result{Vector(options.runs), {}};
  std::vector<Vector> levels(blocks);
  std::atomic<size_t> negative{0};
  for_each_block(family, blocks, "Nesting", runtime, random,
                 [&](size_t block, SetSampler& sampler, Random& stream) {
                   Pulse pulse(runtime);
                   for (size_t run = block; run < options.runs; run += blocks) {
                     sampler.restart(stream);
                     double level = options.shell;
                     size_t count = 0;
                     for (; count < options.most_steps; ++count) {
                       pulse.beat();
                       const double drawn = sampler.draw(level, stream);
                       if (drawn < 0) ++negative;
                       level = family.own_level(drawn, level, stream);
                       if (!(level > options.centre)) break;
                       if (run < options.recorded_runs) levels[block].push_back(level);
                     }
                     result.counts[run] = real(count);
                   }
                 });
  result.negative = negative;
  size_t recorded = 0;
  for (const Vector& own : levels) recorded += own.size();
  reserve_large(result.levels, recorded);
  for (const Vector& own : levels)
    result.levels.insert(result.levels.end(), own.begin(), own.end());
  sort_halves(result.levels, std::less<>(), runtime);
  return result;
}

Matrix product_ratios(Family& family, const Vector& levels, size_t draws_per_batch, size_t batches,
                      Runtime& runtime, Random& random) {
  Matrix ratios(levels.size() - 1, batches);
  for_each_block(family, batches, "Sampling levels", runtime, random,
                 [&](size_t batch, SetSampler& sampler, Random& stream) {
                   Pulse pulse(runtime);
                   sampler.restart(stream);
                   for (size_t i = 0; i + 1 < levels.size(); ++i) {
                     // A chain needs a draw or two to forget the last level.
                     for (int skipped = 0; skipped < 2; ++skipped) sampler.draw(levels[i], stream);
                     for (size_t n = 0; n < draws_per_batch; ++n) {
                       pulse.beat();
                       const double drawn = sampler.draw(levels[i], stream);
                       ratios(i, batch) += family.chance_within(drawn, levels[i], levels[i + 1]) /
                                           real(draws_per_batch);
                     }
                   }
                 });
  return ratios;
}

}  // namespace modescape
