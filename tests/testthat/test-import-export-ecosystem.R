stan_chains <- function() shared_file("data", "draws", paste0("stan_gauss_mix_chain", 1:2, ".csv"))

test_that("two stuck Stan chains give two minima and a warning", {
  draws <- as_samples(stan_chains())
  expect_equal(dim(draws$states), c(2000, 5))
  found <- minima(expect_caution(landscape(draws), "relative masses are not known"))
  expect_equal(sort(vapply(found$state, `[[`, 0, "mu.1")), c(-2.73, 2.87), tolerance = 0.02)
  expect_equal(colnames(as_samples(stan_chains(), variables = "mu")$states), c("mu.1", "mu.2"))
})

test_that("nested sampling's points give the eggbox", {
  dead <- read.table(shared_file("data", "draws", "multinest_eggbox_ev.dat"))
  live <- read.table(shared_file("data", "draws", "multinest_eggbox_phys_live.points"))
  points <- rbind(dead[1:3], live[1:3])
  draws <- as_samples(points[1:2], -points$V3, log_volume = c(dead$V4, rep(-nrow(dead) / 400 - log(400), 400)))
  expect_lt(abs(evidence(draws)$log_z - 235.856), 0.3)
  peaks <- round(do.call(rbind, minima(draws)$state) / (2 * pi))
  covered <- unique(round(as.matrix(live[1:2]) / (2 * pi)))
  expect_true(all(rowSums(peaks) %% 2 == 0) && !anyDuplicated(peaks))
  expect_true(all(paste(covered[, 1], covered[, 2]) %in% paste(peaks[, 1], peaks[, 2])))
})

test_that("CSV files read alike however they were saved, or the error names the line", {
  set.seed(1)
  table <- round(data.frame(lp__ = rnorm(40), stepsize__ = 1, a = rnorm(40), b = rnorm(40)), 6)
  clean <- c("lp__,stepsize__,m[1,1],b", do.call(paste, c(table, sep = ",")))
  path <- withr::local_tempfile()
  read <- function(lines, end = "\n", last = end, encoding = "UTF-8") {
    writeBin(iconv(paste0(paste(lines, collapse = end), last), "UTF-8", encoding, toRaw = TRUE)[[1]], path)
    as_samples(path)[c("states", "energy")]
  }
  truth <- list(states = cbind("m[1,1]" = table$a, b = table$b), energy = -table$lp__)
  german <- c("lp__;stepsize__;m[1,1];b", chartr(",.", ";,", clean[-1]))
  expect_equal(read(clean), truth)
  expect_equal(read(clean, last = ""), truth)
  expect_equal(read(c("\ufeff# a comment", german[1:5], "", ";;;", german[-(1:5)]), "\r\n"), truth)
  expect_equal(read(gsub(";", "\t", german), encoding = "UTF-16"), truth)
  expect_equal(read(c(clean[1:3], "# Adaptation terminated", clean[-1])), truth)
  for (cut in c("-3.2,1,0.", "-3.2,1,0.5,1e", "-3.2,1,0.5,0.1")) {
    expect_caution(expect_equal(read(c(clean, cut), last = ""), truth), "Line 42 .* is cut off")
  }
  expect_refusal(read(replace(clean, 7, "1,2,3")), "At line 7")
  expect_refusal(read(replace(clean, 9, "1,2,x,4")), "At line 9")
  expect_refusal(read(replace(clean, 9, "1,2,3,nan")), "\"b\"")
  for (odd in c("#DIV/0!,2,3,4", "\"1,203\",2,3,4")) expect_refusal(read(replace(clean, 9, odd)), "At line 9")
  expect_refusal(read(clean[-1]), "Add a header")
  expect_refusal(read(clean[1]), "before any draw")
  expect_refusal(read(sub("lp__", "lp", clean)), "energies of the draws are missing")
})

test_that("draws go to posterior and coda, and come back", {
  skip_if_not_installed("posterior")
  skip_if_not_installed("coda")
  set.seed(1)
  chains <- sample_markov(target(function(x) -sum(x^2), c(a = 0, b = 0)), 500, chains = 3)
  for (other in list(posterior::as_draws(chains), posterior::as_draws_array(chains), coda::as.mcmc.list(chains))) {
    expect_equal(as_samples(other)[c("states", "energy", "chain")], chains[c("states", "energy", "chain")])
  }
  weighted <- posterior::weight_draws(posterior::as_draws(chains), chains$states[, 1], log = TRUE)
  expect_equal(summary(as_samples(weighted))$mean[1], weighted.mean(chains$states[, 1], exp(chains$states[, 1])))
  for (result in list(landscape(two_bumps()), sample_equi_energy(two_bumps(), 20000))) {
    left <- posterior::as_draws_df(posterior::as_draws(result, n = 2000))$x1 < 0
    expect_near(mean(left), 0.75, minima(result)$mass_se[1] + sqrt(0.75 * 0.25 / 2000))
  }
  expect_equal(posterior::nchains(posterior::as_draws(sample_tempering(two_bumps(), 1000, runs = 2))), 2)
})

test_that("dendrograms and phylogenies have the tree's barriers", {
  skip_if_not_installed("ape")
  set.seed(1)
  fit <- landscape(target_rastrigin(2))
  energy <- minima(fit)$energy
  ids <- as.character(seq_along(energy))
  apart <- function(heights) unname(as.matrix(heights)[ids, ids])
  expect_equal(apart(cophenetic(as.dendrogram(fit))), unname(barriers(fit) - energy[1]) * (1 - diag(9)))
  expect_equal(apart(ape::cophenetic.phylo(ape::as.phylo(fit))), unname(2 * barriers(fit) - outer(energy, energy, `+`)))
  single <- landscape(standard_normal())
  expect_equal(attr(as.dendrogram(single), "members"), 1)
  expect_refusal(ape::as.phylo(single), "one minimum")
  gap <- landscape(target(function(x) if (abs(x) < 1) -Inf else -(abs(x) - 2)^2, 2, lower = -5, upper = 5))
  expect_true(is.finite(attr(expect_caution(as.dendrogram(gap), "never join"), "height")))
})

test_that("tidy() and glance() give tables", {
  skip_if_not_installed("generics")
  set.seed(1)
  fit <- landscape(two_bumps())
  expect_equal(generics::tidy(fit)$mass, minima(fit)$mass)
  expect_equal(
    generics::glance(fit)[c("minima", "log_z", "ok")], data.frame(minima = 2, log_z = evidence(fit)$log_z, ok = TRUE)
  )
  for (x in list(as_samples(fit), evidence(fit), anneal(two_bumps()))) {
    expect_s3_class(generics::tidy(x), "data.frame")
    expect_equal(nrow(generics::glance(x)), 1)
  }
})

test_that("a TMB model is a target, also after it was stored", {
  skip_on_cran()
  skip_if_not_installed("TMB")
  folder <- withr::local_tempdir()
  writeLines(c(
    "#include <TMB.hpp>", "template <class Type> Type objective_function<Type>::operator()() {",
    "PARAMETER_VECTOR(x); return -log(Type(0.75) * dnorm(x(0), Type(-4), Type(1)) +",
    "Type(0.25) * dnorm(x(0), Type(4), Type(1))) - dnorm(x(1), Type(0), Type(1), true); }"
  ), file.path(folder, "model_bumps.cpp"))
  withr::local_envvar(R_TESTS = "", R_MAKEVARS_USER = NA)
  withr::with_dir(folder, callr::r(function() TMB::compile("model_bumps.cpp", "-O0 -w", libinit = FALSE)))
  dyn.load(TMB::dynlib(file.path(folder, "model_bumps")))
  model <- as_target(TMB::MakeADFun(list(), list(x = c(1, 1)), DLL = "model_bumps", silent = TRUE))
  expect_named(model$init, c("x[1]", "x[2]"))
  set.seed(1)
  fit <- landscape(model)
  expect_near(minima(fit)$mass, c(0.75, 0.25), minima(fit)$mass_se, 1e-4)
  expect_near(evidence(fit)$log_z, 0, evidence(fit)$se)
  expect_equal(callr::r(function(model) modescape::energy(model, c(2, 1)), list(model)), energy(model, c(2, 1)))
  expect_refusal(as_target(sum), "an rstan fit or a TMB object")
})

test_that("chains on either side of a low barrier are reported, though stray draws cross it", {
  set.seed(1)
  x <- c(rnorm(3000), rnorm(3000, 4.5))
  draws <- as_samples(x, -log(dnorm(x) + dnorm(x, 4.5)), chain = rep(1:2, each = 3000))
  expect_caution(sublevel_tree(draws), "relative masses are not known")
})
