#include "analysis/batch_sums.h"

namespace modescape {

Matrix count_by_batch(const Indices& ensemble, const Indices& batch, size_t ensembles,
                      size_t batches) {
  Matrix counts(ensembles, batches);
  for (size_t n = 0; n < ensemble.size(); ++n) ++counts(ensemble[n], batch[n]);
  return counts;
}

BatchSums batch_sums(const Vector& values, const Indices& group, size_t groups,
                     const Design& design) {
  const Matrix& counts = design.counts;
  BatchSums sums{Vector(groups), Matrix(groups, counts.columns())};
  Matrix by_ensemble(groups, counts.rows());
  Matrix by_stratum(groups, design.sensitivity.rows());
  for (size_t n = 0; n < values.size(); ++n) {
    if (group[n] == kNone) continue;
    sums.total[group[n]] += values[n];
    sums.deviation(group[n], design.batch[n]) += values[n];
    by_ensemble(group[n], design.ensemble[n]) += values[n];
    by_stratum(group[n], design.stratum[n]) += values[n];
  }
  for (size_t ensemble = 0; ensemble < counts.rows(); ++ensemble) {
    const Vector row = counts.row(ensemble);
    sums.deviation.add_outer(-1 / std::max(sum(row), 1.0), by_ensemble.column(ensemble), row);
  }
  for (size_t stratum = 0; stratum < by_stratum.columns(); ++stratum) {
    sums.deviation.add_outer(1, by_stratum.column(stratum), design.sensitivity.row(stratum));
  }
  return sums;
}

}  // namespace modescape
