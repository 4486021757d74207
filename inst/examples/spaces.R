# A small target of every kind. It needs the other examples.
small_targets <- function() {
  cells <- simulated_network(chain_graph(4), 50)
  flip_one <- function(bits) lapply(seq_along(bits), function(i) replace(bits, i, !bits[i]))
  list(
    target(function(x) -sum((x^2 - 4)^2) / 4, c(a = 1, b = 1)),
    target(function(x) -sum(x^2), numeric(3), gradient = function(x) -2 * x), target_rastrigin(2), target_ising(3),
    target_discrete(function(bits) sum(sin(which(bits)))^2, logical(5), flip_one),
    target_string(function(text) -nchar(text), "a", c("a", "b"), 4), target_consensus(replicate(3, random_dna(4)), 8),
    target_parsimony(replicate(6, random_dna(20))), target_segmentation(random_dna(20), 3),
    target_isochores(random_dna(30), 0.1, 4), target_network(cells$data, cells$interventions),
    target_motif(replicate(3, random_dna(8)), 3), target_hp("HPHPHHPHH")
  )
}
