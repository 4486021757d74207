# One benchmark of the whole continuous engine: every target with a known log Z in $MODESCAPE_SHARED/posteriors and
# unsolved, at `precision = 0.05`. A source of starts or a kind of proposal earns its place by being missed here. A run
# is good if it is `ok`, and log Z is within 4 standard errors or the precision. SEEDS is 3, COMPILE is NA (try FALSE
# too), and ONLY is a pattern for the names.
source("inst/validation/report.R")

cases <- function() {
  unsolved <- function(name, ...) read_posterior(name, ..., folder = "unsolved")
  plain <- setdiff(sub("[.]R$", "", dir(posterior_folder, "[.]R$")), c("field", "hierarchy"))
  simple <- c("box_cox", "extreme_values", "factor_rotation", "flip_flop", "three_modes", "underflow", "wide_half")
  later <- function(read, ...) function() read(...)
  random <- function(seed) c(unsolved("random_targets")$random_target(seed))
  c(
    lapply(rlang::set_names(plain), later, read = read_posterior),
    lapply(rlang::set_names(simple), later, read = unsolved),
    lapply(rlang::set_names(1:16, paste0("random_", 1:16)), later, read = random),
    hierarchy_40 = later(read_posterior, "hierarchy", J = 40),
    hierarchy_200 = later(read_posterior, "hierarchy", J = 200),
    faithful_2 = later(unsolved, "faithful_covariances", K = 2),
    latent_class_3 = later(unsolved, "latent_class", K = 3),
    heavy_tail_8 = later(unsolved, "heavy_tail", d = 8),
    unequal_pair_10 = later(unsolved, "unequal_pair", d = 10, s = 0.5)
  )
}

one_run <- function(own) {
  made <- target(
    own$log_density, own$init,
    lower = own$lower %||% -Inf, upper = own$upper %||% Inf, simplex = own$simplex %||% own$weights,
    compile = as.logical(Sys.getenv("COMPILE", NA))
  )
  fit <- tryCatch(
    suppressMessages(suppressWarnings(landscape(made, 1e6, precision = 0.05, threads = 1))),
    modescape_error = function(condition) NULL
  )
  if (is.null(fit)) {
    return(c(ok = FALSE, right = FALSE, calls = NA))
  }
  limit <- max(0.05, 4 * sqrt(fit$evidence$se^2 + (own$log_z_se %||% 0)^2))
  c(ok = fit$evidence$ok, right = abs(fit$evidence$log_z - own$log_z) < limit, calls = fit$evaluations)
}

with_posteriors(section("all", {
  chosen <- cases()
  chosen <- chosen[grepl(Sys.getenv("ONLY"), names(chosen))]
  grid <- expand.grid(case = names(chosen), seed = seq_len(as.integer(Sys.getenv("SEEDS", "3"))))
  runs <- over_seeds(nrow(grid), function(i) {
    own <- chosen[[grid$case[i]]]()
    set.seed(grid$seed[i])
    seconds <- system.time(outcome <- one_run(own))[["user.self"]]
    c(outcome, seconds = seconds)
  })
  for (name in names(chosen)) {
    own <- runs[, grid$case == name, drop = FALSE]
    good <- sum(own["ok", ] & own["right", ])
    about <- sprintf("%s: %.0f calls, %.1f s", name, median(own["calls", ]), median(own["seconds", ]))
    report(paste0(about, if (any(own["ok", ] & !own["right", ])) ", WRONG"), good, good == ncol(own), truth = ncol(own))
  }
  inform("geometric mean of the calls", exp(mean(log(runs["calls", ]), na.rm = TRUE)))
}))

finish()
