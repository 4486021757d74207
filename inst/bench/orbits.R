# Effective draws for each gradient on one mode, over those of Stan's NUTS. Both are counted after their burn-in, for
# the worst of all coordinates and their squares.
source("inst/bench/common.R")

model <- rstan::stan_model(model_code = "
  data { int d; vector[d] scale; real link; real freedom; }
  parameters { vector[d] x; }
  model {
    vector[d] z = x ./ scale;
    target += student_t_lpdf(z - link * append_row(0, head(z, d - 1)) | freedom, 0, 1);
  }", boost_lib = if (!nzchar(system.file("include", "boost", package = "BH"))) "/usr/include")

worst_size <- function(states) min(apply(cbind(states, states^2), 2, posterior::ess_bulk))

compare <- function(what, d, link = 0, freedom = 1000, steps = 2000) {
  data <- list(d = d, scale = 10^seq(-1, 1, length.out = d), link = link, freedom = freedom)
  fit <- rstan::sampling(model, data, chains = 1, iter = 1000 + steps, warmup = 1000, seed = 1, refresh = 0)
  gradients <- sum(rstan::get_sampler_params(fit, inc_warmup = FALSE)[[1]][, "n_leapfrog__"])
  made <- target(
    function(x, d, scale, link, freedom) sum(dt(x / scale - link * c(0, (x / scale)[-d]), freedom, log = TRUE)),
    data$scale, data
  )
  set.seed(1)
  first <- suppressWarnings(sample_markov(made, 10, burn_in = 1000))
  ours <- suppressWarnings(extend_run(first, steps))
  # A gradient with its value counts as two evaluations.
  own <- (ours$evaluations - first$evaluations) / 2
  show_ratio(what, worst_size(ours$states) / own / (worst_size(as.matrix(fit, "x")) / gradients), "at least 0.5")
}

compare("10 independent normals, by Langevin steps", 10, steps = 20000)
compare("20 independent normals", 20)
compare("100 independent normals", 100)
compare("1000 independent normals", 1000)
compare("100 independent t variables", 100, freedom = 6)
compare("A series of 100 with correlation 0.9", 100, link = 0.9)
