# anneal() beside phangorn::pratchet(), both at their defaults, with gaps as missing data.
source("inst/bench/common.R")
data("Laurasiatherian", "chloroplast", package = "phangorn")

# The time of the shortest run, of 1, 2, 4, ... rounds from one seed, that reaches the length.
time_to_reach <- function(best, length_after) {
  for (rounds in 2^(0:10)) {
    set.seed(1)
    took <- system.time(found <- length_after(rounds))[["elapsed"]]
    if (found <= best) break
  }
  if (found <= best) took else NA
}

compare <- function(name, data, best) {
  ratchet <- function(...) phangorn::parsimony(phangorn::pratchet(data, trace = 0, ...), data)[1]
  ours <- function(...) anneal(target_parsimony(data), ...)$energy
  set.seed(1)
  show_ratio(paste(name, "by pratchet() over anneal()"), time_ratio(ratchet, ours, 3), "at least 10")
  first <- c(
    time_to_reach(best, function(rounds) ratchet(minit = rounds, maxit = rounds)),
    time_to_reach(best, function(rounds) ours(restarts = 2 * rounds))
  )
  show_ratio(sprintf("  to first reach %d: %.3f s over %.3f s", best, first[1], first[2]), first[1] / first[2])
}

compare("Laurasiatherian", Laurasiatherian, 9713)
compare("chloroplast", chloroplast, 11064)
for (i in 1:8) {
  for (path in public_data("alignments", paste0("DS", i, ".fasta"))) {
    data <- phangorn::phyDat(do.call(rbind, strsplit(read_sequences(path), "")))
    compare(paste0("DS", i), data, c(649, 5085, 6658, 2235, 1485, 742, 7150, 1098)[i])
  }
}
for (path in public_data("alignments", "mammals_128x29198.phy.gz")) {
  mammals <- function(path) anneal(target_parsimony(read_sequences(path)))
  show_ratio("Megabytes to read and anneal 128 x 29,198 bases", peak_memory(mammals, path), "below 500")
}
