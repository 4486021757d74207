# Independent draws from a mixture of unit normals, flattened by a wide component.
scattered <- function(means, n = 20000) {
  mixture <- target_normal_mixture(means, weights = rev(seq_len(nrow(means))))
  x <- matrix(runif(n * ncol(means), -8, 8), n)
  as_samples(x, energy(mixture, x), log_volume = rep(log(16^ncol(means) / n), n))
}

test_that("the graph sweep is the exact merge tree of a line of points", {
  for (seed in 1:10) {
    set.seed(seed)
    height <- rnorm(60)
    draws <- as_samples(1:60, height, log_weight = numeric(60))
    # The ends of the line have both neighbours on one side.
    draws$energy[c(1, 60)] <- height[c(1, 60)] <- 10
    tree <- sublevel_tree(draws, neighbours = 2, min_depth = 0, significance = 0)
    at <- unlist(minima(tree)$state)
    expect_setequal(at, which(diff(sign(diff(height))) == 2) + 1)
    expect_equal(unname(barriers(tree)), outer(at, at, Vectorize(function(a, b) max(height[a:b]))))
  }
})

for (method in c("graph", "bup")) {
  test_that(paste(method, "finds minima, barriers and masses from draws alone"), {
    set.seed(1)
    means <- rbind(c(-4, -3), c(2, -3), c(0, 4.5))
    truth <- landscape(target_normal_mixture(means, weights = 3:1))
    tree <- sublevel_tree(scattered(means), method, rings = 100)
    found <- minima(tree)
    expect_equal(do.call(rbind, found$state), means, tolerance = 0.1)
    # Links leap the crest of a ridge whose slope is 4: by half a neighbourhood of radius 0.25 in the
    # graph, and in BUP by half the longest link of a thin ring, about 0.75.
    expect_lt(max(abs(barriers(tree) - barriers(truth))), c(graph = 0.5, bup = 1.5)[[method]])
    expect_near(found$mass, 3:1 / 6, found$mass_se, 0.005)
    expect_false(any(found$verified, found$barrier_exact[-1]))
    expect_output(print(tree), "a bound or an estimate")
  })

  test_that(paste(method, "gives a forest, and a warning, for chains stuck in different modes"), {
    set.seed(1)
    x <- matrix(rnorm(8000), ncol = 2)
    draws <- as_samples(x + rep(c(0, 40), each = 2000), rowSums(x^2) / 2, chain = rep(c("a", "b"), each = 2000))
    tree <- expect_caution(sublevel_tree(draws, method), "relative masses are not known")
    expect_equal(minima(tree)$barrier, c(Inf, Inf))
    expect_equal(sum(is.na(branches(tree)$parent)), 2)
    expect_false(diagnose_run(draws)$ok)
  })

  test_that(paste(method, "copes with one draw, and with identical draws"), {
    for (count in c(1, 100)) {
      expect_equal(minima(sublevel_tree(as_samples(rep(2, count), rep(1, count)), method))$mass, 1)
    }
  })

  test_that(paste(method, "does not depend on the number of threads"), {
    set.seed(1)
    draws <- sample_tempering(target_rastrigin(2), 5000)
    expect_identical(sublevel_tree(draws, method, threads = 1), sublevel_tree(draws, method, threads = 2))
  })
}

test_that("a target makes barriers exact, where no draw reached them", {
  set.seed(1)
  x <- rnorm(4000, sample(c(-10, 10), 4000, replace = TRUE))
  found <- minima(as_samples(x, target = target_normal_mixture(c(-10, 10))))
  expect_equal(found$barrier[2], -dnorm(10, log = TRUE), tolerance = 1e-8)
  expect_true(all(found$verified, found$barrier_exact))
})

test_that("branch masses and means match quadrature, at two temperatures", {
  set.seed(1)
  tree <- sublevel_tree(sample_tempering(two_bumps(), 40000))
  rim <- function(range) uniroot(function(x) two_bumps_energy(x) - two_bumps_saddle$objective, range)$root
  edges <- c(rim(c(-12, -4)), two_bumps_saddle$maximum, rim(c(4, 12)))
  for (at in c(1, 4)) {
    leaf <- function(i, ...) two_bumps_integral(edges[i], edges[i + 1], at, ...)
    mass <- c(leaf(1), leaf(2)) / two_bumps_integral(temperature = at)
    found <- branches(tree, at, f = identity)
    expect_near(found$mass, c(mass, 1 - sum(mass)), found$mass_se)
    expect_near(found$mean[1], leaf(1, f = identity) / leaf(1), found$mean_se[1])
    expect_equal(found$subtree_mass[3], 1)
    expect_equal(found$parent, c(3, 3, NA))
  }
})

test_that("trees of random mixtures are consistent with themselves", {
  for (seed in 1:5) {
    set.seed(seed)
    fit <- landscape(target_normal_mixture(matrix(runif(16, 0, 20), 8), runif(8, 0.5, 1.5), rexp(8)))
    found <- minima(fit)
    heights <- barriers(fit)
    twigs <- branches(fit)
    expect_equal(c(sum(found$mass) + domains(fit)$rest, sum(twigs$mass)), c(1, 1), tolerance = 1e-4)
    expect_true(all(twigs$mass[found$id] <= found$mass + 1e-12))
    expect_true(all(twigs$energy < twigs$energy[twigs$parent], na.rm = TRUE))
    expect_equal(heights[cbind(found$id, found$joins)][-1], found$barrier[-1])
    for (via in found$id) expect_true(all(heights <= outer(heights[, via], heights[via, ], pmax)))
  }
})
