# A tree from 2 million tempered draws of Rastrigin in four dimensions, beside GUDHI's ToMATo.
source("inst/bench/common.R")

# Independent draws at temperature 2, a coordinate at a time.
rastrigin_draws <- function(count) {
  set.seed(1)
  grid <- seq(-7, 7, by = 0.001)
  density <- exp((-grid^2 + 2 * cos(pi * grid)) / 2)
  x <- matrix(sample(grid, 4 * count, TRUE, density) + runif(4 * count, -5e-4, 5e-4), count)
  as_samples(x, rowSums(x^2 + 2 * (1 - cos(pi * x))), temperature = 2)
}
many <- rastrigin_draws(2e6)
few <- rastrigin_draws(2e5)
tree <- function(draws, threads = 2) function() sublevel_tree(draws, threads = threads)

peer <- in_python(cbind(many$states, many$energy), "
from gudhi.clustering.tomato import Tomato
start = time.time()
Tomato(graph_type='knn', density_type='manual', k=15, implementation='ckdtree').fit(data[:, :4], weights=-data[:, 4])
result = [time.time() - start]")
ours <- median(replicate(3, seconds(tree(many))))
show_ratio("Tree of 2 million draws: GUDHI over ours", peer$result / ours, "at least 10")
show_ratio("Tree of 2 million draws over 200,000", ours / median(replicate(5, seconds(tree(few)))), "at most 13")
show_ratio("Tree on one thread over two", time_ratio(tree(many, 1), tree(many), 3), "at least 1.7")
input <- as.double(object.size(many$states) + object.size(many$energy)) / 2^20
used <- peak_memory(function(draws) sublevel_tree(draws), many) - peak_memory(function(draws) draws, many)
show_ratio("Tree: memory over that of the states and energies", used / input, "at most 6")
