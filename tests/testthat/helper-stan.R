# One model has every awkward feature, since each takes a minute to compile. Its density is normalised but
# for the factor exp(shift), and its generated quantity throws where mu > limit.
awkward_stan_code <- function() {
  arrays <- if (utils::compareVersion(rstan::stan_version(), "2.26") < 0) "vector[3] a[2];" else "array[2] vector[3] a;"
  paste(
    "data { real centre; real shift; real limit; int K; }",
    "transformed data { real jitter = uniform_rng(0, 1); }",
    "parameters { real mu; vector[K] none; real<lower=0> sigma;", arrays, "matrix[2, 2] m; simplex[3] p; }",
    "transformed parameters { real twice = 2 * sigma; }",
    "model {",
    "  target += shift + log(2) - 12 * 0.918938533204673 - 0.5 * square(mu - centre - 1e-3 * jitter);",
    "  target += -0.5 * square(log(sigma) - 1) - log(sigma);",
    "  for (k in 1:K) target += -0.5 * square(none[k]);",
    "  for (i in 1:2) for (j in 1:3) target += -0.5 * square(a[i, j] - 10 * i - j);",
    "  for (i in 1:2) for (j in 1:2) target += -0.5 * square(m[i, j] + 10 * i + j);",
    "}",
    "generated quantities { real extra = mu; if (mu > limit) reject(\"too large\"); }",
    sep = "\n"
  )
}

# Without optimisation it compiles in half the time.
awkward_stan_model <- function() {
  makevars <- withr::local_tempfile(lines = paste0("CXX", c("", 14, 17), "FLAGS = -O0 -w"))
  withr::local_envvar(R_TESTS = "", R_MAKEVARS_USER = makevars)
  # Debian's BH leaves Boost's headers with the system's.
  boost <- if (!nzchar(system.file("include", "boost", package = "BH"))) "/usr/include"
  rstan::stan_model(model_code = awkward_stan_code(), boost_lib = boost)
}
