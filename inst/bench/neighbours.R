# Why the package has a k-d tree of its own: a whole graph tree from draws, against the search for
# 15 neighbours alone by the libraries on CRAN. All use one thread.
source("inst/bench/common.R")

set.seed(1)
for (dimension in c(4, 10)) {
  x <- matrix(rnorm(20000 * dimension), ncol = dimension)
  draws <- as_samples(x, rowSums(x^2) / 2)
  peers <- list(
    RANN = function() RANN::nn2(x, k = 16),
    RcppHNSW = function() RcppHNSW::hnsw_knn(x, k = 16, ef_construction = 50),
    RcppAnnoy = function() {
      index <- new(RcppAnnoy::AnnoyEuclidean, dimension)
      for (i in seq_len(nrow(x))) index$addItem(i - 1, x[i, ])
      index$build(10)
      for (i in seq_len(nrow(x))) index$getNNsByItem(i - 1, 16)
    }
  )
  for (name in names(peers)) {
    ratio <- time_ratio(peers[[name]], function() sublevel_tree(draws, threads = 1), 3)
    show_ratio(paste(name, "neighbours over sublevel_tree(), in", dimension, "dimensions"), ratio)
  }
}
