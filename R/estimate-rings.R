# The energy-ring estimator (Kou, Zhou and Wong 2006, section 5).

# The lower edge of each ring. A tempering ladder has none, so its chains' median energies serve.
ring_edges <- function(samples) {
  edges <- samples$ladder$energy_level %||% tapply(samples$energy, samples$design$law, stats::median)
  c(-Inf, sort(unique(as.vector(edges)))[-1])
}

# The importance weight of each draw from its own chain towards `temperature`.
chain_log_weights <- function(samples, temperature) {
  ensemble <- samples$design$law
  floors <- c(-Inf, (samples$ladder$energy_level %||% rep(-Inf, nrow(samples$ladder)))[-1])
  pmax(samples$energy, floors[ensemble]) / samples$ladder$temperature[ensemble] - samples$energy / temperature
}

# Errors are from the jackknife over batches.
ring_means <- function(samples, values, temperature) {
  design <- samples$design
  log_weight <- chain_log_weights(samples, temperature)
  weight <- exp(log_weight - vapply(split(log_weight, design$law), max, 0, USE.NAMES = FALSE)[design$law])
  edges <- ring_edges(samples)
  shape <- c(length(edges), nrow(design$counts), ncol(design$counts))
  cell <- findInterval(samples$energy, edges) + shape[1] * (design$law - 1 + shape[2] * (design$batch - 1))
  sums <- matrix(0, prod(shape), 3 + ncol(values))
  sums[sort(unique(cell)), ] <- rowsum(cbind(1, weight, weight^2, weight * values), cell)
  pair <- rep(seq_len(shape[1] * shape[2]), shape[3])
  batch <- rep(seq_len(shape[3]), each = shape[1] * shape[2])
  whole <- rowsum(sums, pair)
  left_out <- vapply(seq_len(shape[3]), function(b) {
    pool_rings(pmax(whole - sums[batch == b, , drop = FALSE], ifelse(col(whole) <= 3, 0, -Inf)), shape[1])
  }, numeric(ncol(values)))
  left_out <- matrix(left_out, ncol(values))
  list(
    estimate = pool_rings(whole, shape[1]),
    se = standard_error(left_out - rowMeans(left_out)) * (shape[3] - 1) / shape[3]
  )
}

# `sums` has a row for each ring of each chain: the draws, their weights, squared weights, and
# weighted values.
pool_rings <- function(sums, rings) {
  by_ring <- function(column) matrix(sums[, column], rings)
  weight <- by_ring(2)
  squares <- by_ring(3)
  probability <- ring_probabilities(by_ring(1), weight, squares)
  size <- ifelse(squares > 0, weight^2 / squares, 0)
  seen <- rowSums(size) > 0
  vapply(seq_len(ncol(sums))[-(1:3)], function(column) {
    means <- rowSums(ifelse(size > 0, size * by_ring(column) / weight, 0)) / rowSums(size)
    sum((probability * means)[seen]) / sum(probability[seen])
  }, 0)
}

ring_probabilities <- function(draws, weight, squares) {
  total <- pmax(colSums(weight), 1e-150)[col(weight)]
  own <- weight / total
  # A variance from few draws is not to be trusted, unless no chain has more.
  trusted <- draws >= pmin(50, apply(draws, 1, max)) & squares > 0
  probability <- own[cbind(seq_len(nrow(own)), max.col(trusted, "first"))]
  for (iteration in 1:10) {
    variance <- (1 - 2 * probability) * squares + probability^2 * colSums(squares)[col(weight)]
    precision <- ifelse(trusted, total^2 / pmax(variance, 1e-200), 0)
    probability <- rowSums(precision * own) / pmax(rowSums(precision), 1e-300)
  }
  probability / sum(probability)
}
