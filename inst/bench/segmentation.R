# The segmentation recursion beside vectorised R, and how isochores scale.
source("inst/bench/common.R")

set.seed(1)
dna <- segmented_dna(rep(1000, 4), diag(4) / 5 + 1)
in_r <- function() {
  table <- lgamma(1:4004)
  recursion_in_r(strsplit(dna, "")[[1]], 19, function(n) rowSums(array(table[n + 1], dim(n))) - table[rowSums(n) + 4])
}
compiled <- function() for (i in 1:10) evidence(target_segmentation(dna, 19))
show_ratio("Recursion on 4000 bases: vectorised R over ours", 10 * time_ratio(in_r, compiled, 3), "at least 100")

long <- target_segmentation(segmented_dna(rep(5000, 4), diag(4) / 5 + 1), 19)
on_threads <- function(threads) function() change_probabilities(long, threads = threads)
show_ratio("Recursion on 20,000 bases: one thread over two", time_ratio(on_threads(1), on_threads(2)), "at least 1.7")

for (path in public_data("dna", "lambda_phage.fasta.gz")) {
  whole <- function(path) {
    phage <- target_segmentation(read_sequences(path), 20)
    list(evidence(phage), segmentation(phage), change_probabilities(phage), sample_exact(phage, 1000))
  }
  show_ratio("Megabytes for every exact result on phage lambda", peak_memory(whole, path), "below 200")
}

for (path in public_data("dna", "human_mhc_pgf.fasta.gz")) {
  bound <- function(path) segmentation(target_isochores(read_sequences(path), 1e-10, 300))
  show_ratio("Megabytes for the MHC's isochores, with `max_changes` binding", peak_memory(bound, path), "below 1000")
  mhc <- read_sequences(path)
  tenfold <- strrep(mhc, 10)
  isochores <- function(dna) function() segmentation(target_isochores(dna, 1e-200))
  show_ratio(
    "Isochores of 50 million bases over 5 million", time_ratio(isochores(tenfold), isochores(mhc), 1), "at most 15"
  )
}
